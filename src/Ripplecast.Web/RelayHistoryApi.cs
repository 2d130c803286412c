using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Relays;
using Ripplecast.Relays.Bills;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>What a table of states has added to a relay's past.</summary>
internal sealed record RelayImportReport(Instant First, Instant Last, int Switches);

/// <summary>One of a contact's values, with the load that a meter had while it held.</summary>
/// <param name="On">The state that it stands for; null if it is not understood.</param>
/// <param name="MeanKw">Null if the meter has no hour in that time.</param>
internal sealed record ContactValue(string Value, bool? On, double Hours, double? MeanKw);

internal sealed record ContactValueList(IReadOnlyList<ContactValue> Values);

/// <summary>The routes that import a relay's past, and that show the values of its contact.</summary>
internal sealed class RelayHistoryApi(
    LiveSettings live,
    IServiceProvider services,
    MeterApi meters,
    MeterStore store,
    LongRequestRunner work,
    WallClock clock
)
{
    /// <summary>A tariff has at most a few values. More come only from a path that leads to a measurement.</summary>
    private const int MostValues = 12;

    private static readonly Duration _compared = Duration.FromDays(28);

    /// <summary>A cluster has no relays, and so none of the parts that store them.</summary>
    private FrameLog Log => services.GetRequiredService<FrameLog>();

    public void Map(RouteGroupBuilder api)
    {
        api.MapPost("/relays/{name}/import", ImportAsync)
            .WithSummary("Makes the table of times and states in the body the relay's past");
        api.MapDelete("/relays/{name}/import", RemoveAsync)
            .WithSummary("Removes all tables that were imported for the relay");
        api.MapGet("/relays/{name}/values", ValuesAsync)
            .WithSummary("A contact's values of the last four weeks, with the load of a 'meter' at each");
    }

    private static double? MeanKw(List<ValueSpan> spans, List<EnergyStep> steps)
    {
        double hours = 0;
        double kwh = 0;
        foreach (var time in spans.Select(span => new Interval(span.Start, span.End)))
        {
            foreach (
                var step in steps
                    .Skip(steps.IndexAt(time.Start, step => step.Time.Start))
                    .TakeWhile(step => step.Time.Start < time.End)
            )
            {
                double overlapHours = step.Time.OverlapWith(time).TotalHours;
                hours += overlapHours;
                kwh += overlapHours * step.ImportKw;
            }
        }

        return hours > 0 ? kwh / hours : null;
    }

    private RelaySettings Find(string name) =>
        live.Entries.Relays.FirstOrDefault(relay => relay.Name == name)
        ?? throw RequestException.NotFound(new NoSuchRelay(name));

    private async Task<RelayImportReport> ImportAsync(string name, string? entity, HttpContext context)
    {
        var source = Find(name).Source;
        var options = Upload.OptionsOf(context.Request, live.Current.File);
        var table = await work.ReadAsync(context, (files, cancellation) =>
            StateFile.Read(
                files,
                options with
                {
                    Cancellation = cancellation,
                },
                entity ?? (source as EntityContact)?.Entity
            )
        );

        var stateOf = RelayDerivation.MeaningIn(table, source);
        if (table.Find(span => stateOf(span.Value) is null && !StateWords.MeansUnavailable(span.Value)) is { } strange)
        {
            throw new InputException(new StateUnknown(strange.Value, strange.Start));
        }

        if (table[^1].End > clock.Now + Duration.FromMilliseconds(WallClock.SlackMs))
        {
            throw new InputException(new StatesInFuture(table[^1].End));
        }

        var states = table.Select(span => stateOf(span.Value)).OfType<bool>().ToList();
        if (states.Count == 0)
        {
            throw new InputException(new NoStates());
        }

        await Log.ImportAsync(name, table);
        return new RelayImportReport(
            table[0].Start,
            table[^1].End,
            states.Zip(states.Skip(1)).Count(pair => pair.First != pair.Second)
        );
    }

    private async Task<IResult> RemoveAsync(string name)
    {
        string relay = Find(name).Name;
        await Log.ImportAsync(relay, table: null);
        return Results.NoContent();
    }

    private async Task<ContactValueList> ValuesAsync(string name, string? meter)
    {
        if (Find(name).Source is not ContactSource contact)
        {
            return new ContactValueList([]);
        }

        var from = clock.Now - _compared;
        var hours = meter is null ? [] : await store.HoursAsync((await meters.GetAsync(meter)).Name, from, Clocks.End);
        var steps = hours
            .Where(recorded => recorded.Hour.Quality != HourQuality.Partial)
            .SelectMany(recorded => EnergyStep.Of(recorded.Hour, netsPhases: false))
            .ToList();
        var values = Log.ValuesOf(name, contact)
            .Where(span => span.End >= from && !StateWords.MeansUnavailable(span.Value))
            .Select(span => span with { Start = Instant.Max(span.Start, from) })
            .GroupBy(span => span.Value, StringComparer.OrdinalIgnoreCase)
            .Select(same => new ContactValue(
                same.Key,
                contact.StateOf(same.Key),
                same.Sum(span => (span.End - span.Start).TotalHours),
                MeanKw([.. same], steps)
            ));
        return new ContactValueList([
            .. values
                .OrderByDescending(value => value.Hours)
                .Take(MostValues)
                .OrderBy(value => value.Value, StringComparer.Ordinal),
        ]);
    }
}
