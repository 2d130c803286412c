using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Quality;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A page of intervals, oldest first. <paramref name="Next"/> is the next page's 'from'.</summary>
internal sealed record IntervalPage(IReadOnlyList<JsonElement> Intervals, Instant? Next);

/// <param name="FullScaleV">The voltage of a sample of 1; null while there is no scale.</param>
/// <param name="Configured">Whether the configuration gives the scale. It cannot be set over HTTP then.</param>
/// <param name="NominalVoltageV">The voltage that counts as 100%.</param>
/// <param name="VoltageV">The voltage of the last three seconds.</param>
internal sealed record ScaleView(double? FullScaleV, bool Configured, double? NominalVoltageV, double? VoltageV);

/// <summary>The routes for a receiver's power quality.</summary>
internal sealed class QualityApi(ServiceSettings settings, IReception reception, SiteStore store, WallClock clock)
{
    /// <summary>
    /// A voltage further than this share from nominal is taken as a typing error. It would cause one endless dip or
    /// swell.
    /// </summary>
    private const double MostDeviation = 0.2;

    public void Map(RouteGroupBuilder api)
    {
        var quality = api.MapGroup("/receivers/{name}/quality");
        quality.MapGet("", Week).WithSummary("The week before 'to' against the limits of EN 50160");
        quality.MapGet("/intervals", Intervals).WithSummary("Ten-minute intervals with all their values");
        quality
            .MapGet("/events/{id:long}/waveform", WaveformAsync)
            .WithSummary("The cycles around the start of a voltage event");
        quality.MapGet("/scale", Scale).WithSummary("The voltage scale, and the voltage now");
        quality.MapPut("/scale", SetScaleAsync).WithSummary("Sets the voltage scale from what a multimeter reads now");
        quality.MapDelete("/scale", RemoveScaleAsync).WithSummary("Removes the voltage scale");
    }

    private LiveQuality QualityOf(string name)
    {
        var receiver = reception.Receivers.FirstOrDefault(known => known.Name == name)
            ?? throw RequestException.NotFound(new NoSuchReceiver(name));
        return receiver.Quality
            ?? throw RequestException.NotFound(
                $"The receiver '{name}' does not measure power quality. Give it 'quality: true'."
            );
    }

    private LiveQuality WithSettableScale(string name) =>
        QualityOf(name) is { Scale.IsConfigured: false } quality
            ? quality
            : throw new RequestException(StatusCodes.Status409Conflict, new ScaleConfigured());

    private QualityWeek Week(string name, string? to) => QualityOf(name).Week(EndOf(to));

    /// <summary>The end is never after now, so that rows which a wrong clock dated ahead are not shown.</summary>
    private Instant EndOf(string? to) =>
        Instant.Max(
            Clocks.Beginning,
            Instant.Min(clock.Now, RequestException.ParseTime("to", to, settings.Zone) ?? Clocks.End)
        );

    private IntervalPage Intervals(string name, string? from, string? to, int? limit)
    {
        var log = QualityOf(name).Log;
        int most = RequestException.Limit(limit, usual: 144, most: 2000);
        var first = RequestException.ParseTime("from", from, settings.Zone) ?? Clocks.Beginning;
        var end = EndOf(to);
        var found = log.Intervals(name, first, end, most + 1);
        return new IntervalPage(
            [.. found.Take(most).Select(one => JsonElement.Parse(one.Json))],
            found.Count > most ? found[most].Start : null
        );
    }

    private async Task<Waveform> WaveformAsync(string name, long id)
    {
        string json = await store.WaveformJsonAsync(name, id)
            ?? throw RequestException.NotFound(new NoWaveform(name, id));
        return JsonSerializer.Deserialize<Waveform>(json, Json.Options)!;
    }

    private ScaleView Scale(string name)
    {
        var quality = QualityOf(name);
        double? fullScaleV = quality.Scale.FullScaleV;
        return new ScaleView(
            fullScaleV,
            quality.Scale.IsConfigured,
            quality.NominalVoltageV,
            fullScaleV * quality.PresentRms
        );
    }

    private async Task<ScaleView> SetScaleAsync(string name, [FromQuery(Name = "voltage_v")] string? voltage)
    {
        var quality = WithSettableScale(name);
        if (
            !double.TryParse(voltage, System.Globalization.NumberStyles.Float, null, out double voltageV)
            || !double.IsFinite(voltageV)
        )
        {
            throw new RequestException(StatusCodes.Status400BadRequest, "voltage_v: must be a number");
        }

        if (quality is not { PresentRms: { } rms, NominalVoltageV: { } nominalV })
        {
            throw new RequestException(StatusCodes.Status409Conflict, new ScaleNeedsMains());
        }

        if (Math.Abs(voltageV / nominalV - 1) > MostDeviation)
        {
            throw new RequestException(
                StatusCodes.Status422UnprocessableEntity,
                new VoltageUnlikely(voltageV, nominalV)
            );
        }

        await quality.Scale.SetAsync(voltageV / rms);
        return Scale(name);
    }

    private async Task<ScaleView> RemoveScaleAsync(string name)
    {
        await WithSettableScale(name).Scale.SetAsync(null);
        return Scale(name);
    }
}
