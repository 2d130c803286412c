# The words by which the columns of a meter file are understood. They are compared in lower case and without accents.
# A word of five letters or more also counts inside a longer one, unless it begins with '='. Shorter ones must stand alone.
# Chinese and Japanese have no spaces, so their words count anywhere.

import: [import, consum, usage, used, offtake, delivered, purchase, bought, from grid, a plus, plus a, 1 8 0, 1 8 1, 1 8 2, 1 29 0, 1 9 0,
  verbrauch, bezug, bezogen, verbruik, afname, =levering, =geleverd, soutir, consomm, prelev, forbruk, forbrug, forbrukning, uttag, kulutus,
  pobor, pobran, zuzycie, spotreb, odber, fogyaszt, vetelez, tarbimine, paterin, poraba, potrosnja, suvartot, tot wh in, abs wh in]
export: [export, inject, return, feed in, feedin, to grid, surplus, sold, received, a minus, minus a, 2 8 0, 2 8 1, 2 8 2, 2 29 0, 2 9 0,
  einspeis, eingespeist, rucklief, uberschuss, terug, vertid, exced, immess, immission, injec, innmating, inmatning, myynti, palautus,
  oddan, dodavka, visszatap, betaplal, oddaja]
# Stands for export only where no column is called that.
generation: [generat, product, produkt, produks, produc, produz, erzeug, opwek, solar, pv, yield, tuotanto, tootmine, vyroba, termeles,
  ertrag, gesamtertrag, opbrengst, tot wh out, abs wh out]
# A forecast is read only where nothing measured stands beside it.
forecast: [forecast, predict, prognos, prognoz, prevision, previsto, prevista, previsao, voorspel, ennuste, vorhersage, fahrplan, day ahead,
  planned, expected, projected, 予測, 予想, 预测]
measured: [actual, measured, metered, observed, realis, realiz, real, ist, gemessen, gemeten, mesure, toteutu, faktisk, 実績, 实际]
# Of several columns of import or of export, the grid's is preferred, and what stays inside the house comes last.
grid: [import, export, grid, offtake, purchase, bought, sold, bezug, netz, einspeis, afname, rete, reseau, soutir, prelev]
inside: [self consum, selfconsum, eigenverbrauch, direktverbrauch, autoconsum, batter, speicher, accu]
net: [net, netto, neto, nette, saldo, balance, bilans]
load: [load, y, demand, power, leistung, last, vermogen, puissance, potencia, potenza, effekt, teho, moc, vykon, teljesitmeny, charge, carga, mw]
energy: [energ, electric, elektri, strom, stroom, volume, quantity, amount, menge, maara, mangd, maengde, mengde, volum, cantidad, quantit, attiva, activa, ativa]
value: [value, state, reading, wert, waarde, valeur, valor, verdi, varde, vaerdi, arvo, wartosc, hodnota, ertek]
counter: [counter, cumulative, accumulated, lifetime, index, zahlerstand, zaehlerstand, meterstand, stand, meter reading, matarstallning, odczyt]
total: [total, sum, gesamt, summe, totaal, totale, yhteensa, razem, celkem]
tariff: [tarif, taryf, rate, peak, offpeak, off, shoulder, day, night, low, high, normal, normaal, ht, nt, hp, hc, hoch, nieder, tag, nacht, dag, dal, piek,
  laag, hoog, jour, nuit, heures, pleines, creuses, punta, llano, valle, ponta, cheias, vazio, phase, fase, vt, t, l, p, f, a, b, c]
phase: [phase, fase, l 1, l 2, l 3]
factor: [factor, faktor, multiplier, scale, wandlerfaktor, meter multiplier]
substitute: [ersatzwert, substitute]
ignored: [gas, gaz, water, wasser, eau, agua, heat, warme, warmte, m3, cost, costs, tax, price, kosten, preis, prijs, prix, cout, precio, coste, =importe, prezzo, pris, hinta, cena,
  eur, chf, gbp, usd, pence, cent, co2, react, reakt, reatt, reativ, blind, kvar, kvarh, var, varh, apparent, schein, kva, kvah, va, induct, indut, capacit,
  voltage, spannung, spanning, tension, volt, v, =current, ampere, intensity, frequen, hz, max, min, maximum, minimum, humid, percent, soc,
  status, quality, qualit, kvalit, laatu, flag, id, ean, mprn, mpan, cups, pod, esiid, serial, number, nummer, tunnus, postcode, duration, interval length, sub metering]
# What meters other than an electricity meter count. A file of nothing else is refused as such.
fluid: [gas, gaz, water, wasser, eau, agua, heat, warme, warmte, m3]
temperature: [temperat, temp, lampotila, teplota]
irradiance: [irradia, radiation, ghi, strahlung, straling, rayonnement, radiacion, irraggiamento, w m 2]
meter: [=meter, unique id, meter id, meter name, lclid]
# A column of such a name that tells rows of the same time apart names their meters, however few they are.
customer: [meter, customer, client, account, household, building, site, id, ean, mprn, mpan, cups, pod, pdl, prm, esiid, nmi, icp, serial,
  kunde, zahler, zaehler, zahlpunkt, zaehlpunkt, messpunkt, messlokation, marktlokation, malo, anlage, klant, aansluiting, compteur, zakaznik]
category: [register, registre, entity id, statistic id, read type, type, typ, direction, richtung, richting, rodzaj, obis, channel, category, tariff, tarif,
  device, sensor, gerat, geraet]
unit: [unit, units, uom, einheit, eenheid, unite, unidad, unita, enhet, enhed, maleenhed, yksikko, jednost, jednotka]
# A logger may say in a row between the names and the units what kind of signal each column holds.
signal: [analog, counter, status, digital]

time: [time, date, ds, stamp, datum, zeit, tijd, heure, horodat, fecha, data, giorno, dato, tid, aika, czas, cas, epoch, unix, changed, period, day, tag, dag, jour, dia]
hour: [hour, stunde, uur, heure, hora, ora, timme, tunti, godzina, hodina, period, periodo, interval, he]
start: [start, from, begin, von, ab, van, vanaf, debut, desde, inicio, dal, inizio, fra, fran, alku, alkuaika, od, algus]
end: [end, ending, until, to, bis, ende, tot, eind, einde, fin, hasta, fim, fine, til, till, slut, loppu, loppuaika, do]
utc: [utc, gmt]
zone: [time zone, timezone, tz, zeitzone, tijdzone, fuseau horaire, zona horaria, fuso orario, tidszon, tidssone, aikavyohyke]
missing: [nan, na, n a, null, none, unavailable, unknown]
# What a logger of samples writes between them, and calls the time of one that it writes only on change.
unavailable: [unavailable, unknown]
changed: [last changed, last updated]
# A value whose status has one of the placeholder's words is missing, whatever number stands for it.
status: [status, statut, stato, estado, stav, zustand, etat, quality, qualit, kvalit, kwaliteit, calidad, laatu, jakosc, flag, condition, validity]
placeholder: [unknown, missing, placeholder, unavailable, not available, not measured, not delivered, no data, no value, no reading, invalid, pending,
  unbekannt, =fehlt, fehlend, platzhalter, ungultig, kein wert, keine daten, nicht verfugbar, nicht vorhanden, ausstehend,
  inconnu, manquant, absent, indisponible, non disponible, onbekend, ontbre, geen data, geen waarde, sconosciut, mancante, desconocid, sin dato, sin datos,
  neznam, chybi, chybejici, nedostupn, neplatn, nieznan, brak, ismeretlen, hianyzo, puuttu, tuntematon, saknas, okand, mangler, manglende, ukjent, ukendt]

# Each month's names, by how they begin.
months:
  - jan ene gen tammi sty
  - feb fev helmi lut
  - mar mrt mrz maa
  - apr avr abr huhti kwi
  - may mai mei mag maj touko
  - jun juin giu kesa cze
  - jul juil lug heina lip
  - aug aou ago elo sie
  - sep set syys wrz
  - oct okt ott out loka paz
  - nov marras lis
  - dec dez dic des joulu gru
