using NodaTime;

namespace Ripplecast.Tests.Service.Derivation;

/// <summary>
/// Lets random things happen to a site. The service may refuse a request, as it refuses a user's mistake.
/// </summary>
internal sealed class RandomEvents(SimulatedSite site, int seed)
{
    private static readonly string[] _topics = ["home/a", "home/b", "home/c", "old/x", "old/y", "new/x", "old/a"];
    private static readonly string[] _meters = ["a", "a", "b", "b", "both", "all", "flats-x", "flats-y"];

    /// <summary>The forms that each entry can take. Null removes it.</summary>
    private static readonly Dictionary<string, string?[]> _forms = new()
    {
        ["meters/a"] =
        [
            """{ "preset": "json", "topic": "home/a", "declare": { "at": "12:00", "short_cost": 0.1, "surplus_cost": 0.1 } }""",
            """{ "preset": "json", "topic": "home/a", "relays": ["boiler"] }""",
            """{ "preset": "json", "topic": "home/a", "energy_unit": "Wh" }""",
            """{ "preset": "json", "topic": "home/c" }""",
            """{ "preset": "json", "topic": "old/x" }""",
            null,
        ],
        ["meters/b"] =
        [
            """{ "preset": "json", "topic": "home/b" }""",
            """{ "preset": "json", "topic": "home/c", "label": "Barn" }""",
            """{ "sum": ["a"] }""",
            null,
        ],
        ["meters/flats"] =
        [
            """{ "preset": "json", "topic": "old/+" }""",
            """{ "preset": "json", "topic": "new/+" }""",
            null,
        ],
        ["meters/both"] =
        [
            """{ "sum": ["a", "b"] }""",
            """{ "sum": ["a", "-b"] }""",
            """{ "sum": ["a", "flats"] }""",
            null,
        ],
        ["meters/all"] =
        [
            """{ "sum": ["flats"], "declare": { "at": "15:00", "short_cost": 0.1, "surplus_cost": 0.1 } }""",
            """{ "sum": ["b"] }""",
            null,
        ],
        ["relays/boiler"] =
        [
            """{ "decabit": 17 }""",
            """{ "decabit": 18 }""",
            """{ "decabit": 17, "min_confidence": 0.8 }""",
            null,
        ],
        ["relays/pump"] = ["""{ "decabit": 18 }""", """{ "decabit": 17 }""", null],
        ["tariff"] =
        [
            """{ "currency": "CHF", "price": 0.3, "relays": { "boiler": 0.2 } }""",
            """{ "currency": "EUR", "price": 0.25 }""",
            null,
        ],
    };

    private readonly Random _random = new(seed);

    /// <summary>What has happened so far, for the message of a failed test.</summary>
    public List<string> Log { get; } = [];

    /// <summary>Gives each entry its first form.</summary>
    public async Task SetUpAsync()
    {
        foreach (var (entry, forms) in _forms)
        {
            await site.Site.SetAsync(entry, forms[0]);
        }
    }

    public async Task NextAsync()
    {
        Func<Task>[] kinds =
        [
            SendReadingsAsync,
            SendReadingsAsync,
            SendReadingsAsync,
            ImportAsync,
            ImportAsync,
            UndoImportAsync,
            ChangePeriodsAsync,
            ChangePeriodsAsync,
            HearTelegram,
            HearTelegram,
            ChangeSettingsAsync,
            ChangeSettingsAsync,
            ChangeSettingsAsync,
            AnswerOfferAsync,
            TurnHours,
            TurnHours,
            RestartAsync,
        ];
        await OneOf(kinds)();

        // The next event often finds the service still busy with this one.
        if (_random.Next(2) == 0)
        {
            await site.UntilIdle();
        }
    }

    private T OneOf<T>(params T[] choices) => choices[_random.Next(choices.Length)];

    /// <summary>
    /// A topic's counter depends only on the time, so that readings may come late, twice and in any order.
    /// </summary>
    private Task SendReadingsAsync()
    {
        string topic = OneOf(_topics);
        int lastHour = OneOf(0, 0, 0, -1, -5, -30);
        int hours = OneOf(0, 1, 3, 26, 60);
        double meanKw = 1 + Array.IndexOf(_topics, topic) / 2.0;
        Log.Add($"readings on {topic} for {hours} hours until hour {lastHour}");
        object ReadingAt(Instant time)
        {
            double hour = (time - SimulatedClock.Noon).TotalHours;
            return new { Time = time, ImportKwh = 5000 + meanKw * (hour + double.SinPi(hour / 12)) };
        }

        var times = Enumerable
            .Range(2 * (lastHour - hours), 2 * hours + 1)
            .Select(half => site.ThisHour + Duration.FromMinutes(30 * half));
        return site.Site.SendAsync(topic, times.Select(ReadingAt));
    }

    private async Task ImportAsync()
    {
        string meter = OneOf(_meters);
        int lastHour = OneOf(0, 0, -3, -48, -120);
        int hours = OneOf(5, 48, 220);
        double meanKw = OneOf(0.5, 2, 6);
        var status = await site.ImportAsync(meter, meanKw, lastHour - hours, lastHour);
        Log.Add($"import of {meanKw} kW into {meter} for {hours} hours until hour {lastHour}: {status}");
    }

    private async Task UndoImportAsync()
    {
        string meter = OneOf(_meters);
        double share = _random.NextDouble();
        var reply = await site.Site.GetAsync($"meters/{meter}/imports");
        if (reply.TryGetProperty("imports", out var imports) && imports.GetArrayLength() is > 0 and var count)
        {
            await RequestAsync(
                HttpMethod.Delete,
                $"meters/{meter}/imports/{imports[(int)(share * count)].Number("id")}"
            );
        }
    }

    private Task ChangePeriodsAsync()
    {
        string meter = OneOf(_meters);
        var first = site.ThisHour + Duration.FromDays(OneOf(-20, -6, -2, -1, 0, 1));
        var last = first + Duration.FromDays(OneOf(1, 3, 21));
        string days = $"[\"{first.InUtc().Date:R}/{last.InUtc().Date:R}\"]";
        var (route, periods) = OneOf(
            ($"meters/{meter}/exclude", $"[\"{first}/{last}\"]"),
            ($"meters/{meter}/away", days),
            ("away", days)
        );
        return _random.Next(4) == 0
            ? RequestAsync(HttpMethod.Put, route, "[]")
            : RequestAsync(HttpMethod.Post, route, periods);
    }

    private Task HearTelegram()
    {
        int command = OneOf(17, 17, 18);
        bool isOn = OneOf(true, false);
        double confidence = OneOf(1, 1, 0.9);
        Log.Add($"telegram {command}:{isOn} with confidence {confidence}");
        site.Hear(command, isOn, confidence);
        return Task.CompletedTask;
    }

    private Task ChangeSettingsAsync()
    {
        var (entry, forms) = OneOf([.. _forms]);
        return OneOf(forms) is { } form
            ? RequestAsync(HttpMethod.Put, $"settings/{entry}", form)
            : RequestAsync(HttpMethod.Delete, $"settings/{entry}");
    }

    private Task AnswerOfferAsync() =>
        RequestAsync(
            OneOf(HttpMethod.Post, HttpMethod.Delete),
            $"meters/{OneOf("a", "b")}/offers/{OneOf("unit", "history")}"
        );

    /// <summary>The clock stops well inside an hour, so that the waits of the test do not reach the next one.</summary>
    private Task TurnHours()
    {
        var time = site.ThisHour + Duration.FromHours(OneOf(1, 1, 2, 11, 24, 80)) + Duration.FromMinutes(OneOf(0, 20));
        Log.Add($"time passes until {time}");
        site.Clock.Advance(time - site.Clock.Now());
        return Task.CompletedTask;
    }

    private Task RestartAsync()
    {
        Log.Add("restart");
        return site.StartAsync();
    }

    private async Task RequestAsync(HttpMethod method, string route, string body = "") =>
        Log.Add($"{method} {route} {body}: {await site.RequestAsync(method, route, body)}");
}
