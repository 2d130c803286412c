using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;
using Ripplecast.Storage;
using Ripplecast.Tests.Storage;

namespace Ripplecast.Tests.Cluster;

/// <summary>Makes seeded changes of every kind to a store, and asks it everything.</summary>
internal static class RandomStore
{
    private const int Hours = 400;

    private static readonly string[] _meters = ["a", "B'; --", "ü"];
    private static readonly Register[] _registers =
    [
        new(Quantity.PowerKw),
        new(Quantity.ImportKwh, "t1"),
        new(Quantity.ImportKwh, "T2"),
    ];

    /// <summary>Returns how many readings each change has added.</summary>
    public static async Task<List<int>> FillAsync(Stores stores, int seed)
    {
        var random = new Random(seed);
        var added = new List<int>();
        for (int i = 0; i < 60; i++)
        {
            string meter = _meters[i % _meters.Length];
            await stores.Meters.OpenAsync(StoreTests.Stored(meter, "fleet/+"));
            added.Add(await stores.Meters.SaveAsync(meter, Change(random)));
            if (i % 17 == 0)
            {
                await stores.Meters.ExpireAsync(meter, Ms(random.Next(100)), random.Next(300));
            }

            if (i > 55)
            {
                await stores.Meters.SaveModelAsync(meter, new(At(random.Next(Hours)), $"{i}", [1, 2]));
            }

            var weather = new Dictionary<Instant, StoredWeather>
            {
                [At(random.Next(20))] = new(random.NextDouble(), i % 3, At(i)),
            };
            await stores.Site.SaveWeatherAsync((WeatherKind)(i % 2), weather);
        }

        return added;
    }

    public static async Task<List<string>> DescribeAsync(Stores stores)
    {
        var store = stores.Meters;
        List<object?> answers =
        [
            await store.MetersAsync(),
            await store.FleetHoursAsync("fleet/+", At(50)),
            await stores.Site.RecordedUntilAsync(At(200)),
            await stores.Site.RecordedUntilAsync(Clocks.End),
            await stores.Site.EarliestHourAsync(),
        ];
        foreach (var kind in Enum.GetValues<WeatherKind>())
        {
            answers.Add((await stores.Site.WeatherAsync(kind, At(10))).OrderBy(hour => hour.Key));
        }

        foreach (string meter in _meters)
        {
            var state = await store.OpenAsync(StoreTests.Stored(meter, "fleet/+"));
            answers.AddRange(state.Metadata, state.WaitingCount, _registers.Select(state.Newest.GetValueOrDefault));
            answers.AddRange(
                await store.WaitingAsync(meter),
                await store.ModelAsync(meter),
                await store.ForecastJsonAsync(meter)
            );
            answers.AddRange(
                await store.HoursAsync(meter, At(7), At(300)),
                await store.StatisticsAsync(meter, At(300))
            );
            answers.AddRange(
                await store.ScoredHoursAsync(meter, At(200), Clocks.End, 100),
                await store.ScoredHoursAsync(meter, At(0), At(390), 999)
            );
            answers.AddRange(
                (await store.PredictedHoursAsync(meter, At(100))).Order(),
                await store.StepsAsync(meter, "boiler")
            );
            foreach (int hour in (int[])[-5, 0, 120, 250, 399, 900])
            {
                var window = await store.WindowAsync(
                    meter,
                    Ms(hour),
                    new WindowPlan(60, 70 * 60_000, 9, 100 * HourGrid.HourMs, new(0))
                );
                answers.Add(await store.FirstSetAsideAsync(meter, Ms(hour), Ms(hour + 130)));
                answers.AddRange(
                    window.UntilMs,
                    window.Series,
                    _registers.Select(window.UnitChanges.GetValueOrDefault)
                );
                answers.AddRange(
                    await store.ReadingBeforeAsync(meter, _registers[1], Ms(hour)),
                    await store.ReadingAfterAsync(meter, _registers[0], Ms(hour))
                );
                answers.AddRange(
                    await store.ReadingsAsync(meter, _registers[2], Ms(hour), Ms(hour + 9)),
                    await store.UnitChangesAsync(meter, _registers[1])
                );
            }
        }

        return answers.ConvertAll(Json.Write);
    }

    private static Instant At(double hour) => SimulatedClock.Noon + Duration.FromHours(hour);

    private static long Ms(double hour) => At(hour).ToUnixTimeMilliseconds();

    private static MeterChange Change(Random random)
    {
        bool Now(int oneIn) => random.Next(oneIn) == 0;
        IEnumerable<int> SomeHours(int most) => Enumerable.Range(0, random.Next(most)).Select(_ => random.Next(Hours));
        Register AnyRegister() => _registers[random.Next(_registers.Length)];
        int first = random.Next(Hours);
        var change = new MeterChange
        {
            Metadata = Now(2)
                ? new MeterMetadata(Now(2) ? null : Ms(first), first, "kWh", Now(2) ? null : 0.001, "{}")
                : null,
            RemovedHours = Now(5) ? new Interval(At(first), At(first + 20)) : null,
            RemovedResultsFrom = Now(9) ? At(first) : null,
            SetAsideFrom = Now(7) ? At(Hours - random.Next(100)) : null,
            Restored = Now(7) ? (At(first), At(first + 200)) : null,
            ClearsWaiting = Now(9),
            RemovedStepsFrom = Now(9) ? At(first) : null,
            KeptReplays = Now(9) ? new Interval(At(first / 2), At(first)) : null,
            ForecastJson =
                Now(2) ? null
                : Now(4) ? ""
                : $"{{\"n\":{first}}}",
        };
        change.RemovedReadings.AddRange(SomeHours(2).Select(hour => (AnyRegister(), Ms(hour), Ms(hour + 10))));
        change.Readings.AddRange(
            SomeHours(400)
                .Distinct()
                .Select(hour => (AnyRegister(), new Reading(Ms(hour + random.Next(4) / 4.0), random.Next(2))))
        );
        change.Waiting.AddRange(
            SomeHours(3)
                .Select(hour => new WaitingReading(new FeedReading(AnyRegister(), new(Ms(hour), 1), Now(2)), 7, hour))
        );
        change.UnitChanges[AnyRegister()] = [.. SomeHours(3).Select(hour => new UnitChange(Ms(hour), 1000, Now(2)))];
        change.Hours.AddRange(
            SomeHours(60)
                .Select(hour => new RecordedHour(
                    new MeterHour(At(hour), random.Next(64) / 8.0, random.Next(2), (HourQuality)random.Next(3))
                    {
                        Quarters = Now(2) ? new(1, -2, 0.5f) : null,
                    },
                    Now(3)
                ))
        );
        change.Steps.AddRange(SomeHours(3).Select(hour => new RelayStep("boiler", At(hour), random.NextDouble())));
        change.Replays.AddRange(SomeHours(60).Select(hour => new Prediction(At(hour), random.NextDouble(), 0, 2)));
        change.Rescalings.AddRange(SomeHours(2).Select(hour => new Rescaling(Ms(hour), Ms(hour + 50), 0.5, 4, 2)));
        change.Predictions.AddRange(SomeHours(60).Select(hour => new Prediction(At(hour), random.NextDouble(), 0, 1)));
        return change;
    }
}
