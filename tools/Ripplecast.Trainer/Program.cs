using System.Runtime.InteropServices;
using Ripplecast.Trainer;

if (args is not (["validate", _] or ["train", _, _]))
{
    Console.Error.WriteLine(
        """
        validate PANEL_FOLDER          scores each source with a network that has not seen it
        train PANEL_FOLDER WEIGHTS     trains on all, and writes the weights
        """
    );
    return 2;
}

var panel = PanelMeter.ReadAll(args[1]);
var drawn = new TrainingSet(seed: 1)
    .Build(panel)
    .ToList()
    .AsParallel()
    .AsOrdered()
    .Select((series, index) => (series.Source, Examples: series.Draw(seed: index)))
    .ToList();
Console.WriteLine($"{drawn.Sum(series => series.Examples.Length)} examples from {drawn.Count} series");

if (args[0] == "train")
{
    var network = Training.Fit(drawn.Select(series => series.Examples));
    File.WriteAllBytes(args[2], MemoryMarshal.AsBytes(network.Weights.AsSpan()));
    Console.WriteLine(
        PanelScore.Summary("in sample", [.. panel.AsParallel().Select(meter => PanelScore.Of(meter, network))])
    );
    var shapes = panel
        .Where(meter => meter.Kind == "home")
        .SelectMany(meter =>
        {
            double meanKw = meter.Hours.Where(hour => double.IsFinite(hour.LoadKw)).Average(hour => hour.LoadKw);
            return meter.Hours.Select(hour =>
                (hour.Start.InZone(meter.Calendar.Zone).Hour, Share: hour.LoadKw / meanKw)
            );
        });
    var byHour = shapes
        .Where(hour => double.IsFinite(hour.Share))
        .GroupBy(hour => hour.Hour, hour => hour.Share)
        .OrderBy(hour => hour.Key);
    Console.WriteLine("a home's typical day: " + string.Join(", ", byHour.Select(hour => $"{hour.Average():F2}f")));
    return 0;
}

var scores = panel
    .GroupBy(meter => meter.Source)
    .ToList()
    .AsParallel()
    .AsOrdered()
    .SelectMany(source =>
    {
        var network = Training.Fit(
            drawn.Where(series => series.Source != source.Key).Select(series => series.Examples)
        );
        return source.Select(meter => PanelScore.Of(meter, network)).ToList();
    })
    .ToList();
foreach (var group in scores.GroupBy(score => score.Meter.Source).Concat(scores.GroupBy(score => score.Meter.Kind)))
{
    Console.WriteLine(PanelScore.Summary(group.Key, [.. group]));
}

Console.WriteLine(PanelScore.Summary("all", scores));
return 0;
