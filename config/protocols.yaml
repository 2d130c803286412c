# Ripple-control rasters, in milliseconds at nominal mains frequency. Slot n begins at
# start + start_gap + (n - 1) x (pulse + gap). docs/protocols.md says how sure each one is.
pulsadis:            { start_ms: 1000, start_gap_ms: 2750, pulse_ms: 1000, gap_ms: 1500, slots: 40, coding: ejp }
pulsadis-long-start: { start_ms: 2000, start_gap_ms: 1750, pulse_ms: 1000, gap_ms: 1500, slots: 40, coding: ejp }
pulsadis-short:      { start_ms: 2000, start_gap_ms: 1050, pulse_ms: 300, gap_ms: 450, slots: 31 }
pulsadis-mvm:        { start_ms: 2000, start_gap_ms: 1000, pulse_ms: 500, gap_ms: 500, slots: 50 }
decabit:             { start_ms: 600, start_gap_ms: 0, pulse_ms: 600, gap_ms: 0, slots: 10, ones: 5, coding: decabit }
zpa:                 { start_ms: 2330, start_gap_ms: 2990, pulse_ms: 1000, gap_ms: 330, slots: 44, coding: hdo }
ricontic-b:          { start_ms: 880, start_gap_ms: 560, pulse_ms: 320, gap_ms: 320, slots: 50 }
ricontic-b-180:      { start_ms: 880, start_gap_ms: 560, pulse_ms: 320, gap_ms: 320, slots: 180 }
ricontic-s:          { start_ms: 1600, start_gap_ms: 1360, pulse_ms: 640, gap_ms: 1360, slots: 50 }
landis-gyr:          { start_ms: 460, start_gap_ms: 407, pulse_ms: 150, gap_ms: 427, slots: 50 }
semagyr-50:          { start_ms: 460, start_gap_ms: 407, pulse_ms: 110, gap_ms: 467, slots: 50 }
semagyr-50a:         { start_ms: 460, start_gap_ms: 387, pulse_ms: 150, gap_ms: 427, slots: 50 }
semagyr-50b:         { start_ms: 450, start_gap_ms: 695, pulse_ms: 150, gap_ms: 425, slots: 50 }
semagyr-52:          { start_ms: 1320, start_gap_ms: 400, pulse_ms: 320, gap_ms: 400, slots: 50 }
semagyr-56:          { start_ms: 2640, start_gap_ms: 800, pulse_ms: 640, gap_ms: 800, slots: 50 }
rwe:                 { start_ms: 1560, start_gap_ms: 1515, pulse_ms: 150, gap_ms: 427, slots: 46 }
rwe-modified:        { start_ms: 1560, start_gap_ms: 431, pulse_ms: 150, gap_ms: 427, slots: 50 }
sauter:              { start_ms: 600, start_gap_ms: 650, pulse_ms: 400, gap_ms: 850, slots: 144 }
telenerg-50:         { start_ms: 1650, start_gap_ms: 600, pulse_ms: 400, gap_ms: 600, slots: 50 }
telenerg-29:         { start_ms: 1650, start_gap_ms: 600, pulse_ms: 400, gap_ms: 600, slots: 29 }
semagyr-50c:         { start_ms: 460, start_gap_ms: 695, pulse_ms: 110, gap_ms: 467, slots: 50 }
zag-60:              { start_ms: 1665, start_gap_ms: 0, pulse_ms: 2500, gap_ms: 0, slots: 22 }
zag-180:             { start_ms: 5000, start_gap_ms: 0, pulse_ms: 7500, gap_ms: 0, slots: 22 }
