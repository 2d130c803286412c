using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Cli.Demo;

/// <summary>
/// Weeks of mains would take too long to simulate, so the past telegrams and the contact's past are stored directly.
/// </summary>
internal static class DemoPast
{
    public static void Store(ServiceSettings settings, DemoSite site, Instant first, Instant now)
    {
        (int Command, Func<Instant, bool> IsOn)[] relays =
        [
            (DemoMains.BoilerCommand, site.IsBoilerOn),
            (DemoMains.LightsCommand, site.AreLightsOn),
            (DemoMains.TariffCommand, site.IsTariffLow),
        ];
        var receiver = settings.FileEntries.Receivers[0];
        var sent =
            from hour in Enumerable.Range(0, (int)(now - first).TotalHours + 1)
            let start = first + hour * Clocks.Hour
            from relay in relays
            where hour == 0 || relay.IsOn(start) != relay.IsOn(start - Clocks.Hour)
            select (End: start, Bits: Decabit.Word(relay.Command, relay.IsOn(start)));
        using var database = Database.Open(settings.DatabasePath);
        database.Write(sql =>
        {
            foreach (var telegram in sent)
            {
                Add(sql, receiver, telegram.End, telegram.Bits);
            }
            var hours = Enumerable
                .Range(0, (int)(now - first).TotalHours + 1)
                .Select(hour => first + hour * Clocks.Hour);
            foreach (var span in ValueSpan.Of(hours.Select(start => (start, site.ContactValue(start))), now))
            {
                sql.AddSpan(DemoSettings.ContactKey, span);
            }
        });
        database.Write(sql => DemoQuality.Store(sql, receiver.Name, site, now));
    }

    private static void Add(Sql sql, ReceiverSettings receiver, Instant end, string bits)
    {
        var protocol = receiver.Options.Protocols[0];
        var frame = new Frame
        {
            Protocol = protocol,
            OffsetS = 0,
            DurationS = protocol.DurationS,
            Bits = bits,
            FrequencyHz = DemoMains.ToneHz,
            LevelPercent = new SimulatedMains().LevelPercent,
        };
        var time = end - Duration.FromSeconds(Math.Ceiling(frame.DurationS));
        var columns = new FrameColumns(receiver.Name, time, frame.IsTelegram, frame.FrequencyHz, frame.LevelPercent);
        sql.AddFrame(
            columns,
            id => FrameJson.Write(frame, id, time, receiver.Name, null),
            Json.Write(FrameShape.Of(frame))
        );
    }
}
