# tools/release.sh adds the version and the image.
name: Ripplecast
slug: ripplecast
description: A week's load forecast from your Energy dashboard, and ripple-control telegrams from the mains
arch: [aarch64, amd64]
startup: application

ingress: true
ingress_port: 8099
ingress_stream: true
panel_icon: mdi:sine-wave
ports:
  8099/tcp: null

homeassistant_api: true
services: [mqtt:want]
audio: true
uart: true
map:
  - { type: app_config, read_only: false }

# /healthz would also fail while the broker or a sound card is away, which a restart does not cure.
watchdog: http://[HOST]:[PORT:8099]/

backup_pre: ripplecast app --before-backup
backup_post: ripplecast app --after-backup
backup_exclude: [snapshot.local]

options:
  open_meteo: false
  sound_card: false
  relays: []
schema:
  open_meteo: bool
  sound_card: bool
  # With the type 'device', the Supervisor would not start the app while the adapter is unplugged.
  serial_port: str?
  serial_baud: int(300,)?
  serial_rate_hz: int(400,384000)?
  serial_format: list(u8|s16|u16|s24|s32|f32)?
  protocol: str?
  frequency_hz: float?
  relays: [str]
  api_token: password(16,)?
