configuration:
  open_meteo:
    name: Weather from Open-Meteo
    description: Sends your home's coordinates to Open-Meteo. Free for non-commercial use.
  sound_card:
    name: Listen on the sound card
    description: Connect the mains only through an isolating low-voltage AC adapter and a divider.
  serial_port:
    name: Serial port
    description: The port of an ADC that takes the sound card's place. Its path begins with /dev/serial/by-id/.
  serial_baud:
    name: Baud rate
    description: The default is 115200.
  serial_rate_hz:
    name: Samples a second
    description: A serial port needs this.
  serial_format:
    name: Sample format
    description: The default is s16.
  protocol:
    name: Protocol
    description: Found from the signal if left empty.
  frequency_hz:
    name: Tone in Hz
    description: Found from the signal if left empty.
  relays:
    name: Relays
    description: One line for each relay. The panel can add relays too.
  api_token:
    name: API token
    description: At least 16 characters. It lets other machines use port 8099.
network:
  8099/tcp: The API and dashboard for other machines. It needs the API token.
