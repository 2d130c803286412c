using System.Globalization;
using System.Text.Json;
using NodaTime;
using Ripplecast.ForeignJson;
using Ripplecast.Metering;

namespace Ripplecast.Relays.Prices;

/// <summary>
/// Reads spot prices from JSON. It takes a list of prices with their times, an object that holds such lists, as the
/// Nord Pool integration's attributes do, or an object with times as its keys, as the Czech integration's attributes
/// are.
/// </summary>
public static class SpotPayload
{
    /// <summary>This is a month of quarter hours.</summary>
    public const int MostPrices = 3000;

    /// <summary>No market has longer steps, so a longer one has a wrong date.</summary>
    private static readonly Duration _longestStep = Duration.FromDays(1);

    private static readonly string[] _startKeys = ["start", "time", "hour"];
    private static readonly string[] _valueKeys = ["value", "price"];

    /// <summary>Returns the prices of a kWh, oldest first and without overlaps.</summary>
    /// <param name="zone">The zone of times that have no offset.</param>
    /// <exception cref="FormatException">The JSON holds no prices, or one that cannot be read.</exception>
    public static List<Rate> Read(JsonElement json, DateTimeZone zone)
    {
        var points = PointsIn(json, zone).DistinctBy(point => point.Start).OrderBy(point => point.Start).ToList();
        if (points.Count is 0 or > MostPrices)
        {
            throw new FormatException(
                points.Count == 0 ? "it has no price with a time" : $"it has over {MostPrices} prices"
            );
        }

        // A price without an end lasts as long as the shortest step, so that a missing one stays missing.
        var step = points.Zip(points.Skip(1), (point, next) => next.Start - point.Start).Append(Clocks.Hour).Min();
        double perKwh = FactorToKwh(json);
        var rates = new List<Rate>();
        foreach (var (index, (start, givenEnd, value)) in points.Index())
        {
            var end = givenEnd ?? start + step;
            if (end <= start || end - start > _longestStep)
            {
                throw new FormatException($"the price from {Json.Stamp(start)} ends at {Json.Stamp(end)}");
            }

            if (value is { } price)
            {
                var next = index + 1 < points.Count ? points[index + 1].Start : end;
                rates.Add(new Rate(start, Instant.Min(end, next), perKwh * price));
            }
        }

        return rates.Count > 0 ? rates : throw new FormatException("none of its prices is a number");
    }

    private static IEnumerable<Point> PointsIn(JsonElement json, DateTimeZone zone)
    {
        if (json.ValueKind != JsonValueKind.Object)
        {
            return json.Items().Select(item => PointOf(item, zone)).OfType<Point>();
        }

        return json.EnumerateObject()
            .SelectMany(member =>
                member.Name is [>= '0' and <= '9', ..]
                    ? [new Point(TimeText.Instant(member.Name, zone), End: null, PriceIn(member.Value))]
                    : member.Value.Items().Select(item => PointOf(item, zone)).OfType<Point>()
            );
    }

    private static Point? PointOf(JsonElement item, DateTimeZone zone)
    {
        if (_startKeys.Select(key => item.Text(key)).FirstOrDefault(text => text is not null) is not { } start)
        {
            return null;
        }

        return new Point(
            TimeText.Instant(start, zone),
            item.Text("end") is { } end ? TimeText.Instant(end, zone) : null,
            _valueKeys.Select(key => PriceIn(item.Member(key))).FirstOrDefault(value => value is not null)
        );
    }

    /// <summary>A template often turns a number into a text.</summary>
    private static double? PriceIn(JsonElement value) =>
        double.TryParse(value.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out double price)
        && double.IsFinite(price)
            ? price
            : null;

    /// <summary>Both integrations can be set to other units, and then name them in the attributes.</summary>
    private static double FactorToKwh(JsonElement json)
    {
        string unit = json.Text("unit_of_measurement") ?? json.Text("unit") ?? "";
        double perKwh = unit.Split('/')[^1] switch
        {
            "MWh" => 0.001,
            "Wh" => 1000,
            _ => 1,
        };
        return json.Member("price_in_cents").ValueKind == JsonValueKind.True ? perKwh / 100 : perKwh;
    }

    private sealed record Point(Instant Start, Instant? End, double? Value);
}
