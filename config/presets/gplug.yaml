# The unit of Pi and Po depends on the script for the utility's meter, so only the counters are read.
gplug:
  read:
    - { import: z.Ei, export: z.Eo }
  discover: "*SENSOR"
  example_topic: tele/gPlugD_112233/SENSOR
  samples:
    - { payload: '{"z":{"Pi":0.412,"Po":0,"Ei":15210.375,"Eo":820.5}}', import_kwh: 15210.375, export_kwh: 820.5 }
