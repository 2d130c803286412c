using System.Text.Json;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Weather;

/// <summary>Requests hourly weather from Open-Meteo. Its forecast and its archive answer in the same format.</summary>
internal sealed class OpenMeteoClient(HourGrid grid) : IDisposable
{
    private const int MostBytes = 4 << 20,
        LongestReason = 300;

    /// <summary>
    /// The query asks for Unix time, because Open-Meteo labels local times with one offset even across a clock change.
    /// </summary>
    private const string Query = "&hourly=temperature_2m,shortwave_radiation&timeformat=unixtime&timezone=GMT";

    private readonly HttpClient _http = new()
    {
        Timeout = TimeSpan.FromSeconds(30),
        MaxResponseContentBufferSize = MostBytes,
    };

    /// <exception cref="HttpRequestException">
    /// Open-Meteo cannot be reached or refuses the request. The message has its reason.
    /// </exception>
    /// <exception cref="InputException">The answer cannot be read.</exception>
    public async Task<List<(Instant Start, HourWeather Weather)>> GetAsync(
        Uri address,
        string days,
        CancellationToken cancellation
    )
    {
        using var reply = await _http.GetAsync(new Uri($"{address}{Query}&{days}"), cancellation);
        string body = await reply.Content.ReadAsStringAsync(cancellation);
        if (!reply.IsSuccessStatusCode)
        {
            throw new HttpRequestException(
                $"status {(int)reply.StatusCode}: {ReasonIn(body) ?? reply.ReasonPhrase}",
                null,
                reply.StatusCode
            );
        }

        try
        {
            return ReadHours(JsonElement.Parse(body).GetProperty("hourly"));
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InputException(ReasonIn(body) ?? "the answer holds no hourly weather", error);
        }
    }

    public void Dispose() => _http.Dispose();

    private static string? ReasonIn(string body)
    {
        try
        {
            string? reason = JsonElement.Parse(body).GetProperty("reason").GetString()?.ReplaceLineEndings(" ");
            return reason?[..Math.Min(reason.Length, LongestReason)];
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>
    /// A temperature belongs to an instant. Sunshine is the mean of the hour before its timestamp. Any value may be
    /// null.
    /// </summary>
    private List<(Instant Start, HourWeather Weather)> ReadHours(JsonElement hourly)
    {
        double[] Column(string name) =>
            hourly.TryGetProperty(name, out var values)
                ?
                [
                    .. values
                        .EnumerateArray()
                        .Select(value => value.ValueKind == JsonValueKind.Number ? value.GetDouble() : double.NaN),
                ]
                : [];
        static double At(double[] column, int i) => i < column.Length ? column[i] : double.NaN;
        static double Between(double now, double next, double share) =>
            share == 0 ? now : double.Lerp(now, next, share);

        // Where the site's hours are offset from UTC hours, each takes a share of the next UTC hour.
        double late = (double)grid.PhaseMs / HourGrid.HourMs;
        double[] celsius = Column("temperature_2m"),
            sun = Column("shortwave_radiation");
        double MeanC(int i) => (At(celsius, i) + At(celsius, i + 1)) / 2;
        return
        [
            .. hourly
                .GetProperty("time")
                .EnumerateArray()
                .Select(
                    (time, i) =>
                        (
                            grid.StartOf(
                                Instant.FromUnixTimeSeconds(time.GetInt64()) + Duration.FromMilliseconds(grid.PhaseMs)
                            ),
                            new HourWeather(
                                Between(MeanC(i), MeanC(i + 1), late),
                                Between(At(sun, i + 1), At(sun, i + 2), late)
                            )
                        )
                ),
        ];
    }
}
