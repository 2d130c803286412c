# This translation is model-written.
configuration:
  open_meteo:
    name: Météo d’Open-Meteo
    description: Envoie les coordonnées de votre domicile à Open-Meteo. Gratuit pour un usage non commercial.
  sound_card:
    name: Écouter sur la carte son
    description: Ne reliez le secteur que par un adaptateur alternatif isolant à très basse tension et un diviseur.
  serial_port:
    name: Port série
    description: Le port d’un CAN qui remplace la carte son. Son chemin commence par /dev/serial/by-id/.
  serial_baud:
    name: Débit en bauds
    description: La valeur par défaut est 115200.
  serial_rate_hz:
    name: Échantillons par seconde
    description: Requis pour un port série.
  serial_format:
    name: Format d’échantillon
    description: La valeur par défaut est s16.
  protocol:
    name: Protocole
    description: Déduit du signal si le champ est vide.
  frequency_hz:
    name: Fréquence du signal en Hz
    description: Déduite du signal si le champ est vide.
  relays:
    name: Relais
    description: Une ligne par relais. Le panneau permet aussi d’en ajouter.
  api_token:
    name: Jeton d’API
    description: Au moins 16 caractères. Il permet à d’autres machines d’utiliser le port 8099.
network:
  8099/tcp: L’API et le tableau de bord pour d’autres machines. Le jeton d’API est requis.
