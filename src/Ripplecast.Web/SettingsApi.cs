using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;
using Ripplecast.Audio;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;

namespace Ripplecast.Web;

internal sealed record DeviceList(IReadOnlyList<CaptureDevice> Devices, string? Problem, Notice? Notice);

/// <summary>A meter that was heard on the broker.</summary>
/// <param name="Name">A suggested name.</param>
/// <param name="Keys">The body of the request that adds it.</param>
/// <param name="ConfiguredAs">The entry that reads it already; null if there is none.</param>
internal sealed record HeardMeter(
    string Name,
    IReadOnlyDictionary<string, string> Keys,
    double? PowerKw,
    double? ImportKwh,
    string? ConfiguredAs
);

internal sealed record HeardMeterList(string Broker, IReadOnlyList<HeardMeter> Meters, string? Problem, Notice? Notice);

/// <param name="Notices">Why the broker or Home Assistant could not be asked.</param>
internal sealed record HeardContactList(
    string Broker,
    IReadOnlyList<FoundContact> Contacts,
    IReadOnlyList<Notice> Notices
);

/// <summary>The routes that show and change the settings, and find what could be added.</summary>
internal sealed class SettingsApi(
    LiveSettings live,
    SettingsEditor editor,
    MeterSearch search,
    RequestGuard guard,
    WallClock clock,
    IEntitySearch? entities = null
)
{
    private const int MostBodyBytes = 16 << 10;
    private const int MostHeardMeters = 200;
    private const int MostHeardContacts = 500;

    private static readonly JsonDocumentOptions _strict = new() { AllowDuplicateProperties = false, MaxDepth = 8 };

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/settings", View).WithSummary("Every receiver, relay and meter, and the tariff, with its origin");
        api.MapGet("/settings.yaml", Export)
            .WithSummary("The stored settings, to paste into a configuration file")
            .Produces<string>(contentType: "application/yaml");

        var guarded = api.MapGroup("").AddEndpointFilter(guard.RequireLoginAsync);
        guarded
            .MapPut("/settings/{section}/{name}", PutEntryAsync)
            .WithSummary("Adds or replaces one of 'receivers', 'relays' or 'meters'; the body has its keys as JSON");
        guarded
            .MapDelete("/settings/{section}/{name}", DeleteEntryAsync)
            .WithSummary("Removes a receiver, relay or meter, and keeps its history");
        guarded.MapPut("/settings/tariff", PutTariffAsync).WithSummary("Sets the prices; the body has their keys");
        guarded.MapDelete("/settings/tariff", DeleteTariffAsync).WithSummary("Removes the prices");
        guarded.MapGet("/devices", Devices).WithSummary("The sound devices and serial ports that a receiver can use");
        guarded
            .MapGet("/discovery", Discover)
            .WithSummary("The meters heard on the broker. The first call starts listening, so ask again");
        guarded
            .MapGet("/discovery/contacts", DiscoverContactsAsync)
            .WithSummary("The values on the broker and in Home Assistant that could switch a relay");
    }

    private static EntryKey KeyOf(string section, string name) =>
        section is EntryKey.Receivers or EntryKey.Relays or EntryKey.Meters
            ? new EntryKey(section, RequestException.Parse("name", name, Names.Checked)!)
            : throw RequestException.NotFound($"There is no section '{section}'; there are receivers, relays, meters.");

    private static RequestException BadBody(string cause) =>
        new(StatusCodes.Status400BadRequest, $"The body must be a JSON object with the entry's keys. {cause}".Trim());

    /// <summary>The body may repeat the name, so that an entry of a file can be sent as it is.</summary>
    private static async Task<JsonElement> ReadKeysAsync(HttpRequest request, EntryKey key)
    {
        var context = request.HttpContext;
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = MostBodyBytes;
        try
        {
            var body = await JsonNode.ParseAsync(request.Body, null, _strict, context.RequestAborted);
            var keys = body as JsonObject ?? throw BadBody("");
            if (keys.Remove("name", out var name) && name?.ToString() != key.Name)
            {
                throw BadBody("A 'name' in it must be that of the address. Set a 'label' to rename an entry.");
            }

            return JsonElement.Parse(keys.ToJsonString());
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            throw BadBody(error.Message);
        }
    }

    private static DeviceList Devices()
    {
        string? problem = null;
        var devices = CaptureDevice.ListAll(cause => problem = cause);
        return new DeviceList(devices, problem, problem is null ? null : new SoundCardsNotListed(problem));
    }

    private SettingsView View(HttpRequest request) =>
        SettingsView.Of(live.Current, guard.MayChangeSettings(request), clock.Now);

    private IResult Export() =>
        Results.File(
            System.Text.Encoding.UTF8.GetBytes(live.Current.Stored.ToYaml()),
            "application/yaml",
            "settings.yaml"
        );

    private Task<SettingsView> PutEntryAsync(string section, string name, HttpRequest request) =>
        PutAsync(KeyOf(section, name), request);

    private Task<SettingsView> DeleteEntryAsync(string section, string name, HttpRequest request) =>
        DeleteAsync(KeyOf(section, name), request);

    private Task<SettingsView> PutTariffAsync(HttpRequest request) => PutAsync(EntryKey.Tariff, request);

    private Task<SettingsView> DeleteTariffAsync(HttpRequest request) => DeleteAsync(EntryKey.Tariff, request);

    private async Task<SettingsView> PutAsync(EntryKey key, HttpRequest request)
    {
        await editor.PutAsync(key, await ReadKeysAsync(request, key));
        return View(request);
    }

    private async Task<SettingsView> DeleteAsync(EntryKey key, HttpRequest request) =>
        await editor.DeleteAsync(key) ? View(request) : throw RequestException.NotFound(new EntryNotStored(key));

    private HeardMeterList Discover()
    {
        var (heard, problem) = search.Continue();
        var meters = heard
            .Found()
            .Select(Describe)
            .OrderBy(meter => meter.ConfiguredAs is not null)
            .Take(MostHeardMeters);
        return new HeardMeterList(search.Url.Authority, [.. meters], problem?.Text, problem);
    }

    private async Task<HeardContactList> DiscoverContactsAsync(CancellationToken aborted)
    {
        var (heard, problem) = search.Continue();
        var contacts = heard.FoundContacts();
        List<Notice> problems = problem is null ? [] : [problem];
        try
        {
            contacts.AddRange(entities is null ? [] : await entities.FindAsync(aborted));
        }
        catch (Exception error) when (error is InputException or IOException)
        {
            problems.Add(PartHealth.NoticeOf(error));
        }

        return new HeardContactList(
            search.Url.Authority,
            [.. contacts.OrderByDescending(contact => contact.Likely).Take(MostHeardContacts)],
            problems
        );
    }

    private HeardMeter Describe(FoundMeter meter)
    {
        var keys = new Dictionary<string, string> { ["preset"] = meter.Preset.Name, ["topic"] = meter.Topic };
        if (meter.Unit is { } unit)
        {
            keys[meter.UnitKey!] = unit.Symbol;
        }

        string[] levels = meter.Topic.Split('/');
        var (entry, _) = live
            .Entries.MetersOf<ReadingSource>()
            .FirstOrDefault(one => new TopicFilter(one.Source.Topic).Match(levels) is not null);
        return new HeardMeter(
            meter.Name,
            keys,
            meter.ValueOf(Quantity.PowerKw),
            meter.ValueOf(Quantity.ImportKwh),
            entry?.Id
        );
    }
}
