# This translation is model-written.
configuration:
  open_meteo:
    name: Wetter von Open-Meteo
    description: Sendet die Koordinaten Ihres Zuhauses an Open-Meteo. Kostenlos für nicht kommerzielle Nutzung.
  sound_card:
    name: Über die Soundkarte empfangen
    description: Schließen Sie das Netz nur über ein trennendes Kleinspannungs-Wechselstromnetzteil und einen Spannungsteiler an.
  serial_port:
    name: Serielle Schnittstelle
    description: Die Schnittstelle eines ADC, der die Soundkarte ersetzt. Der Pfad beginnt mit /dev/serial/by-id/.
  serial_baud:
    name: Baudrate
    description: Die Vorgabe ist 115200.
  serial_rate_hz:
    name: Abtastwerte pro Sekunde
    description: Für eine serielle Schnittstelle erforderlich.
  serial_format:
    name: Abtastformat
    description: Die Vorgabe ist s16.
  protocol:
    name: Protokoll
    description: Wird aus dem Signal erkannt, wenn das Feld leer ist.
  frequency_hz:
    name: Ton in Hz
    description: Wird aus dem Signal erkannt, wenn das Feld leer ist.
  relays:
    name: Relais
    description: Eine Zeile pro Relais. Relais lassen sich auch im Panel hinzufügen.
  api_token:
    name: API-Token
    description: Mindestens 16 Zeichen. Damit können andere Rechner Port 8099 nutzen.
network:
  8099/tcp: API und Dashboard für andere Rechner. Erfordert das API-Token.
