using System.Text;
using System.Text.Json;
using CsCheck;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Tests.Metering;

public sealed class FeedTests
{
    private const long NowMs = 1_773_162_300_000;

    public static TheoryData<string> Presets => [.. Preset.BuiltIn.Keys];

    [Theory]
    [MemberData(nameof(Presets))]
    public void Every_preset_reads_its_samples_and_is_discovered_by_them(string name)
    {
        var preset = Preset.BuiltIn[name];
        var discovery = new MeterDiscovery([.. Preset.BuiltIn.Values]);
        Assert.NotEmpty(preset.Samples);
        foreach (var sample in preset.Samples)
        {
            AssertReads(
                [sample.PowerW, sample.ImportKwh, sample.ExportKwh],
                Read(new Feed(preset.ExampleTopic, preset.Mapping), sample.Topic, sample.Payload)
            );
            discovery.Hear(sample.Topic, Encoding.UTF8.GetBytes(sample.Payload));
        }

        discovery.Hear(preset.ExampleTopic + "/unit_of_measurement", name == "ha-power" ? "\"W\""u8 : "\"kWh\""u8);
        Assert.Equal(
            [(name, preset.ExampleTopic)],
            discovery.Found().Select(meter => (meter.Preset.Name, meter.Topic))
        );
    }

    [Fact]
    public void Every_recorded_payload_reads_as_expected()
    {
        // The preset for each label's beginning, and how many levels of the topic are the meter's own.
        (string Label, string Preset, int Levels)[] known =
        [
            ("tasmota-energy", "tasmota-energy", 3),
            ("tasmota-sml", "tasmota-sml", 3),
            ("shelly-gen1-em", "shelly-gen1-em", 4),
            ("shelly-gen1-3em", "shelly-gen1-3em", 2),
            ("shelly-gen1-plug", "shelly-gen1-plug", 4),
            ("shelly-gen2-em1", "shelly-gen2-em1", 1),
            ("shelly-gen2-em", "shelly-gen2-em", 1),
            ("shelly-gen2-switch", "shelly-gen2-switch", 1),
            ("zigbee2mqtt", "zigbee2mqtt", 9),
            ("esphome-dsmr", "esphome-dsmr", 1),
            ("esphome", "esphome", 1),
            ("dsmr-reader-json", "dsmr-reader-json", 2),
            ("dsmr-reader-split", "dsmr-reader-split", 2),
            ("dsmr-raw", "dsmr-raw", 2),
            ("amsreader-raw", "amsreader-raw", 1),
            ("amsreader", "amsreader", 1),
            ("emonpi", "emonpi", 2),
            ("emontx", "emontx", 2),
            ("vzlogger", "vzlogger", 2),
            ("ha-", "ha-energy", 3),
            ("evcc", "evcc", 1),
            ("victron", "victron", 4),
        ];
        Assert.All(File.ReadLines(NeedShared("meters/payloads.jsonl")).Select(line => JsonElement.Parse(line)), line =>
        {
            var (_, preset, levels) = known.First(one =>
                line.Text("device")!.StartsWith(one.Label, StringComparison.Ordinal)
            );
            var feed = new Feed(
                string.Join('/', line.Text("topic")!.Split('/').Take(levels)),
                Preset.BuiltIn[preset].Mapping
            );
            double?[] expected =
            [
                .. new[] { "power_w", "import_kwh", "export_kwh" }.Select(key =>
                    line.At(key).ValueKind == JsonValueKind.Null ? (double?)null : line.Number(key)
                ),
            ];
            AssertReads(expected, Read(feed, line.Text("topic")!, line.Text("payload")!));
        });
    }

    [Fact]
    public void A_users_mapping_joins_topics_adds_subtracts_sums_and_scales()
    {
        var mapping = Preset
            .With(
                Preset.BuiltIn,
                """
                mine:
                  scale: 2
                  read:
                    - { power: "in-a.w + phases - out.0.w - spare?", power_unit: kW }
                    - { topic: other/place, import: total, energy_unit: MWh, time: at }
                """
            )["mine"]
            .Mapping;
        var feed = new Feed("own", mapping);
        AssertReads(
            [9000, null, null],
            Read(feed, "own", """{"in-a": {"w": "1.5"}, "phases": [1, "2", 3], "out": [{"w": 3}]}""")
        );
        Assert.Equal(
            new Reading(1_773_100_800_000, 500),
            Read(feed, "other/place", """{"total": 0.25, "at": "2026-03-10T01:00:00+01:00"}""")!
                .Readings.Single()
                .Reading
        );
    }

    [Theory]
    [InlineData("", false, "empty")]
    [InlineData("{\"power_w\": ", false, "malformed")]
    [InlineData("{\"power_w\": \"nan\"}", false, "not_a_number")]
    [InlineData("{\"power_w\": \"unavailable\"}", false, "not_a_number")]
    [InlineData("{\"power_w\": 1e300}", false, "not_a_number")]
    [InlineData("{\"power_w\": 5, \"time\": \"1970-01-01T00:05:03Z\"}", false, "bad_time")]
    [InlineData("{\"power_w\": 5, \"time\": \"2026-03-10T10:00:00\"}", false, "bad_time")]
    [InlineData("{\"power_w\": 5, \"time\": 4102444800}", false, "bad_time")]
    [InlineData("{\"power_w\": 5}", true, "retained")]
    [InlineData("{\"power_w\": 5, \"time\": 1773100800000}", true, null)]
    public void What_cannot_be_used_is_skipped_for_its_reason(string payload, bool isRetained, string? reason)
    {
        var result = Read(new Feed("t", Preset.BuiltIn["json"].Mapping), "t", payload, isRetained)!;
        Assert.Equal(reason, result.Skips.Select(SkipCounts.Label).SingleOrDefault());
        Assert.Equal(reason is null ? 1 : 0, result.Readings.Count);
    }

    [Fact]
    public void Deep_or_huge_payloads_are_refused()
    {
        var feed = new Feed("t", Preset.BuiltIn["json"].Mapping);
        Assert.Equal([Skip.Malformed], Read(feed, "t", new string('[', 10_000) + new string(']', 10_000))!.Skips);
        Assert.Equal([Skip.TooLarge], Read(feed, "t", new string('1', 70_000))!.Skips);
    }

    [Fact]
    public void A_fleets_names_are_safe_and_distinct_whatever_the_topics()
    {
        var feed = new Feed("z/+", Preset.BuiltIn["zigbee2mqtt"].Mapping);
        string[] levels = ["a_b", "a b", "a#b", "..", "<b>", "Küche", "", new string('x', 300)];
        var names = levels
            .Select(level => Read(feed, $"z/{level}", "{\"power\": 1}")!.Address)
            .Select(address => Names.From(["plug", address]))
            .ToList();
        Assert.Equal("plug-a_b", names[0]);
        Assert.Equal(names, names.Distinct().Select(Names.Checked));
    }

    [Fact]
    public void No_bytes_crash_a_preset()
    {
        var samples = Preset
            .BuiltIn.Values.SelectMany(preset => preset.Samples, (preset, sample) => (Preset: preset, Sample: sample))
            .ToArray();
        var bytes = Gen.OneOf(Gen.Byte, Gen.Char["{}[]\",:\\ud8e-"].Select(letter => (byte)letter));
        ForAll(Gen.Select(Gen.OneOf(samples), Gen.Select(Gen.Int[0, 500], bytes).Array[0, 6]), 5000, drawn =>
        {
            var ((preset, sample), damage) = drawn;
            byte[] bytes = Encoding.UTF8.GetBytes(sample.Payload + " ");
            foreach (var hit in damage)
            {
                bytes[hit.Item1 % bytes.Length] = hit.Item2;
            }

            var result = new Feed(preset.ExampleTopic, preset.Mapping).Read(
                new FeedMessage(sample.Topic, bytes, false, NowMs)
            )!;
            Assert.All(result.Readings, found => Assert.True(double.IsFinite(found.Reading.Value)));
        });
        Assert.Empty(
            Read(
                new Feed("t", Preset.BuiltIn["json"].Mapping),
                "t",
                """{"\ud800power_w": 1, "import_kwh": "\ud800"}"""
            )!.Readings
        );
    }

    private static FeedResult? Read(Feed feed, string topic, string payload, bool isRetained = false) =>
        feed.Read(new FeedMessage(topic, Encoding.UTF8.GetBytes(payload), isRetained, NowMs));

    private static void AssertReads(double?[] expected, FeedResult? result) =>
        AssertClose(
            expected.Select(value => value ?? double.NaN),
            Enum.GetValues<Quantity>()
                .Select(quantity =>
                    result
                        ?.Readings.Where(found => found.Register.Quantity == quantity)
                        .Select(found => (double?)found.Reading.Value * (quantity == Quantity.PowerKw ? 1000 : 1))
                        .Aggregate((double?)null, (sum, value) => (sum ?? 0) + value)
                    ?? double.NaN
                ),
            1e-6
        );
}
