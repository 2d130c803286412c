# This translation is model-written.
configuration:
  open_meteo:
    name: Počasí z Open-Meteo
    description: Odesílá souřadnice vašeho domova službě Open-Meteo. Zdarma pro nekomerční použití.
  sound_card:
    name: Přijímat zvukovou kartou
    description: Síť připojujte jen přes oddělovací střídavý adaptér s malým napětím a dělič.
  serial_port:
    name: Sériový port
    description: Port převodníku, který nahrazuje zvukovou kartu. Cesta začíná /dev/serial/by-id/.
  serial_baud:
    name: Přenosová rychlost
    description: Výchozí hodnota je 115200.
  serial_rate_hz:
    name: Vzorků za sekundu
    description: Pro sériový port je údaj povinný.
  serial_format:
    name: Formát vzorku
    description: Výchozí hodnota je s16.
  protocol:
    name: Protokol
    description: Je-li pole prázdné, zjistí se ze signálu.
  frequency_hz:
    name: Tón v Hz
    description: Je-li pole prázdné, zjistí se ze signálu.
  relays:
    name: Relé
    description: Jeden řádek pro každé relé. Relé lze přidat i v panelu.
  api_token:
    name: Token API
    description: Alespoň 16 znaků. Umožní jiným počítačům používat port 8099.
network:
  8099/tcp: API a přehled pro jiné počítače. Vyžaduje token API.
