namespace Ripplecast.Tests.Service;

/// <summary>
/// A house whose true hours are known, and its meter's values, which faults can spoil. NaN leaves a value out.
/// </summary>
internal sealed class FaultyMeter
{
    private static readonly Dictionary<string, Action<FaultyMeter>> _faults = new()
    {
        ["no power"] = m => m.Change(m.PowerW, (_, _) => double.NaN),
        ["no counters"] = m => m.ChangeCounters((_, _, _) => double.NaN),
        ["zeros at boot"] = m => m.ChangeCounters((_, i, kwh) => i == 0 || i % (41 * m.PerHour) == 1 ? 0 * kwh : kwh),
        ["long zeros"] = m => m.ChangeCounters((_, i, kwh) => m.IsJustAfterOnset(i, hours: 5) ? 0 * kwh : kwh),
        ["kWh become Wh"] = m => m.ChangeCounters((_, i, kwh) => i >= m.Onset ? 1000 * kwh : kwh),
        ["kWh become MWh"] = m => m.ChangeCounters((_, i, kwh) => i >= m.Onset ? kwh / 1000 : kwh),
        ["a decimal point moves"] = m => m.ChangeCounters((_, i, kwh) => i >= m.Onset ? 10 * kwh : kwh),
        ["a new meter"] = m => m.ChangeCounters((_, i, kwh) => i >= m.Onset ? kwh + 31_337 : kwh),
        ["a reset"] = m => m.ChangeCounters((all, i, kwh) => i >= m.Onset ? kwh - all[m.Onset] : kwh),
        ["resets at midnight"] = m => m.ChangeCounters((all, i, kwh) => kwh - all[i - i % (24 * m.PerHour)]),
        ["saturated"] = m => m.ChangeCounters((all, i, _) => all[Math.Min(i, m.Onset)]),
        ["frozen for a while"] = m =>
            m.ChangeCounters((all, i, kwh) => m.IsJustAfterOnset(i, hours: 4) ? all[m.Onset] : kwh),
        ["whole kWh"] = m => m.ChangeCounters((_, _, kwh) => Math.Floor(kwh)),
        ["tenths of a kWh"] = m => m.ChangeCounters((_, _, kwh) => Math.Floor(10 * kwh) / 10),
        ["hourly register"] = m => m.ChangeCounters((all, i, _) => all[Math.Max(0, i - 1) / m.PerHour * m.PerHour]),
        ["sent on change"] = m => m.ChangeCounters((all, i, kwh) => i > 0 && kwh == all[i - 1] ? double.NaN : kwh),
        ["runs backwards"] = m => m.Change(m.ImportKwh, (i, kwh) => kwh - m._trueExportKwh[i] + m._trueExportKwh[0]),
        ["no export counter"] = m => m.Change(m.ExportKwh, (_, _) => double.NaN),
        ["import falls silent"] = m =>
            m.Change(m.ImportKwh, (i, kwh) => m.IsJustAfterOnset(i, hours: 9) ? double.NaN : kwh),
        ["export falls silent"] = m =>
            m.Change(m.ExportKwh, (i, kwh) => m.IsJustAfterOnset(i, hours: 20) ? double.NaN : kwh),
        ["power markers"] = m =>
            m.Change(m.PowerW, (i, w) =>
                i % 131 == 77 && !double.IsNaN(w) ? m.Pick(65_535, -32_768, uint.MaxValue, -9999e3) : w
            ),
        ["power is stuck on a marker"] = m =>
            m.Change(m.PowerW, (i, w) => m.IsJustAfterOnset(i, hours: 6) ? 65_535 + 0 * w : w),
        ["W become mW"] = m => m.Change(m.PowerW, (i, w) => i >= m.Onset ? 1000 * w : w),
        ["W become kW"] = m => m.Change(m.PowerW, (i, w) => i >= m.Onset ? w / 1000 : w),
        ["lost messages"] = m => m.Drop(_ => m._random.Next(40) == 0),
        ["an outage"] = m => m.Drop(i => m.IsJustAfterOnset(i, hours: 7)),
    };

    private readonly Random _random;
    private readonly double[] _trueExportKwh;

    public FaultyMeter(int seed, int days, bool isSolar)
    {
        _random = new Random(seed);
        PerHour = (int)Pick(4, 6, 12);
        double baseKw = Between(0.2, 0.5),
            mealKw = Between(0.6, 1.5),
            roofKw = isSolar ? Between(2, 5) : 0;
        TrueKw =
        [
            .. Enumerable
                .Range(0, 24 * days + 1)
                .Select(hour =>
                    (baseKw + (hour % 24 is 7 or 12 or 18 or 19 ? mealKw : 0)) * Between(0.6, 1.4)
                    - roofKw * Math.Max(0, hour % 24 is >= 8 and <= 17 ? double.SinPi((hour % 24 - 8) / 9.0) : 0)
                ),
        ];
        PowerW = [.. Enumerable.Range(0, 24 * days * PerHour + 1).Select(i => 1000 * TrueKw[i / PerHour])];
        ImportKwh = Total(kw => Math.Max(0, kw));
        _trueExportKwh = Total(kw => Math.Max(0, -kw));
        ExportKwh = [.. _trueExportKwh.Select(kwh => isSolar ? kwh : double.NaN)];
    }

    public static IEnumerable<string> Faults => _faults.Keys;

    public int PerHour { get; }

    public double[] TrueKw { get; }

    public double[] PowerW { get; }

    public double[] ImportKwh { get; }

    public double[] ExportKwh { get; }

    /// <summary>The reading with which the present fault begins.</summary>
    private int Onset { get; set; }

    /// <summary>Each fault begins at a time of its own, after the first two days.</summary>
    public FaultyMeter With(IEnumerable<string> faults)
    {
        foreach (string fault in faults)
        {
            Onset = _random.Next(48 * PerHour, PowerW.Length - 24 * PerHour);
            _faults[fault](this);
        }

        return this;
    }

    /// <summary>A message of the preset "json"; null if it would be empty.</summary>
    public string? Payload(int index, long? stampS)
    {
        (string Key, double Value)[] fields =
        [
            ("power_w", PowerW[index]),
            ("import_kwh", ImportKwh[index]),
            ("export_kwh", ExportKwh[index]),
        ];
        var pairs = fields
            .Where(field => !double.IsNaN(field.Value))
            .Select(field => $"\"{field.Key}\":{field.Value:F4}")
            .ToList();
        return pairs.Count == 0
            ? null
            : $"{{{string.Join(',', stampS is null ? pairs : pairs.Append($"\"time\":{stampS}"))}}}";
    }

    private double Between(double least, double most) => least + (most - least) * _random.NextDouble();

    private double Pick(params double[] choices) => choices[_random.Next(choices.Length)];

    private bool IsJustAfterOnset(int index, int hours) => index > Onset && index <= Onset + hours * PerHour;

    private double[] Total(Func<double, double> flowKw)
    {
        double kwh = Between(2000, 9000);
        return [.. PowerW.Select((_, i) => kwh += i == 0 ? 0 : flowKw(PowerW[i - 1] / 1000) / PerHour)];
    }

    private void Change(double[] values, Func<int, double, double> spoil) =>
        Enumerable.Range(0, PowerW.Length).Select(i => spoil(i, values[i])).ToArray().CopyTo(values, 0);

    private void ChangeCounters(Func<double[], int, double, double> spoil)
    {
        Change(ImportKwh, (i, kwh) => spoil(ImportKwh, i, kwh));
        Change(ExportKwh, (i, kwh) => spoil(ExportKwh, i, kwh));
    }

    private void Drop(Func<int, bool> isLost)
    {
        foreach (int i in Enumerable.Range(0, PowerW.Length).Where(isLost))
        {
            PowerW[i] = ImportKwh[i] = ExportKwh[i] = double.NaN;
        }
    }
}
