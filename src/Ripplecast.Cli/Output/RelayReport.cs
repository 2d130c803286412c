using NodaTime;
using Ripplecast.Relays.Identification;

namespace Ripplecast.Cli.Output;

/// <summary>Prints a grid's relays as text.</summary>
internal static class RelayReport
{
    private const int ShownSwitches = 4,
        ShownAlike = 3;

    public static void Print(GridReport report, DateTimeZone zone, bool hasLoad)
    {
        Console.WriteLine(
            $"{Terminal.Count(report.Telegrams, "telegram")} from {Terminal.Local(report.From!.Value, zone)} to "
                + $"{Terminal.Local(report.Until!.Value, zone)}."
        );
        foreach (var note in report.Notes)
        {
            Console.WriteLine(note);
        }

        if (report.Relays.Count == 0)
        {
            return;
        }

        string[] loadHeaders = hasLoad ? ["Yours", "Step kW"] : [];
        Terminal.Table(
            ["Relay", .. loadHeaders, "Switches", $"Expected next ({zone.Id})", "Alike"],
            report.Relays.Select(relay =>
            {
                object?[] load = hasLoad
                    ?
                    [
                        !relay.IsYours ? ""
                        : relay.Alike.Count > 0 ? "perhaps"
                        : "yes",
                        $"{relay.StepKw, 5:F2}",
                    ]
                    : [];
                string alike =
                    string.Join(", ", relay.Alike.Take(ShownAlike)) + (relay.Alike.Count > ShownAlike ? ", ..." : "");
                return (object?[])[relay.Name, .. load, relay.Switches.Count, Next(relay, zone), alike];
            })
        );

        var yours = report.Relays.Where(relay => relay.IsYours).ToList();
        Console.WriteLine(
            hasLoad ? "relays:" : "# Keep those that you need. With --load, the meter tells which are yours.\nrelays:"
        );
        foreach (var relay in yours.Count > 0 ? yours : report.Relays)
        {
            Console.WriteLine($"  {relay.Configuration}");
        }
    }

    private static string Next(FoundRelay relay, DateTimeZone zone) =>
        string.Join(
            ", ",
            relay
                .Expected.Take(ShownSwitches)
                .Select(change =>
                    $"{change.Time.InZone(zone).ToString("ddd HH:mm", null)} {(change.On ? "on" : "off")}"
                )
                .DefaultIfEmpty("no pattern yet")
        );
}
