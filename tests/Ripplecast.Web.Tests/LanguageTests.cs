using System.Reflection;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;
using Ripplecast.Service.Analysis;
using Ripplecast.Service.Monitoring;
using Ripplecast.Telegrams.Scanning;

namespace Ripplecast.Tests.Web;

public sealed partial class LanguageTests
{
    private static readonly Dictionary<string, string> _noticeTexts = Texts("notices-en");

    private static readonly List<Type> _notices =
    [
        .. Directory
            .GetFiles(AppContext.BaseDirectory, "*ipplecast*.dll")
            .Select(Assembly.LoadFrom)
            .SelectMany(assembly => assembly.GetTypes())
            .Where(type => type.IsSubclassOf(typeof(Notice)) && !type.IsAbstract),
    ];

    [Theory]
    [InlineData("", "de")]
    [InlineData("", "fr")]
    [InlineData("", "cs")]
    [InlineData("notices-", "de")]
    [InlineData("notices-", "fr")]
    [InlineData("notices-", "cs")]
    public void A_language_has_every_English_key_with_the_same_placeholders(string prefix, string language)
    {
        var (english, other) = (Texts($"{prefix}en"), Texts(prefix + language));
        Assert.Equal(english.Keys.Order(), other.Keys.Order());
        Assert.All(english, text => Assert.Equal(PlaceholdersOf(text.Value), PlaceholdersOf(other[text.Key])));
        Assert.DoesNotContain(other.Values, string.IsNullOrWhiteSpace);
    }

    [Fact]
    public void Every_notice_has_one_text_and_every_text_a_notice() =>
        Assert.Equal(
            _notices.Select(Notice.CodeOf).Order(),
            _noticeTexts.Keys.Where(key => !key.Contains('.')).Order()
        );

    [Fact]
    public void A_notices_text_names_only_its_values_and_the_pages_fields()
    {
        var options = new JsonSerializerOptions(Json.Options)
        {
            TypeInfoResolver = new System.Text.Json.Serialization.Metadata.DefaultJsonTypeInfoResolver(),
        };
        var fields = Texts("en").Keys.Select(key => $"@{key}").ToList();
        Assert.All(_notices, type =>
        {
            var values = options.GetTypeInfo(type).Properties.Where(property => property.Get is not null);
            var named = Placeholder()
                .Matches(_noticeTexts[Notice.CodeOf(type)])
                .Select(match => match.Groups["name"].Value);
            Assert.Empty(named.Except(values.Select(property => property.Name)).Except(fields));
        });
    }

    [Theory]
    [InlineData("area", typeof(Area))]
    [InlineData("caveat", typeof(CaveatKind))]
    [InlineData("date_order", typeof(DateOrder))]
    [InlineData("fault", typeof(InputFault))]
    [InlineData("finding", typeof(Findings))]
    [InlineData("ground", typeof(Ground))]
    [InlineData("outcome", typeof(Outcome))]
    [InlineData("skip", typeof(Skip))]
    [InlineData("stamp_position", typeof(StampPosition))]
    [InlineData("value_kind", typeof(ValueKind))]
    public void Every_code_of_a_family_has_a_text(string family, Type codes)
    {
        var names = Enum.GetNames(codes).Except([nameof(Findings.None), nameof(Findings.Misconfigured)]);
        Assert.All(names, name =>
            Assert.Contains($"{family}.{JsonNamingPolicy.SnakeCaseLower.ConvertName(name)}", _noticeTexts)
        );
    }

    [Fact]
    public void Every_reason_to_reject_a_frame_has_a_text()
    {
        string source = File.ReadAllText(
            Path.Combine(Root, "src/Ripplecast.Telegrams/Reception/Decision/Rejections.cs")
        );
        var codes = RejectionCode().Matches(source).Select(match => $"rejection.{match.Groups[1].Value}");
        Assert.Equal(
            codes.Distinct().Order(),
            _noticeTexts.Keys.Where(key => key.StartsWith("rejection.", StringComparison.Ordinal)).Order()
        );
    }

    [Fact]
    public void Every_option_of_reading_has_a_field() =>
        Assert.Equal(
            ReadOption
                .All.SelectMany(option =>
                    option.Words.Select(word => $"option.{option.Key}.{word}").Append($"option.{option.Key}")
                )
                .Order(),
            Texts("en").Keys.Where(key => key.StartsWith("option.", StringComparison.Ordinal)).Order()
        );

    [Fact]
    public void No_text_names_a_flag_or_a_verb_of_the_command_line() =>
        Assert.All(_noticeTexts.Values.Concat(Texts("en").Values), text =>
            Assert.DoesNotMatch(@"--\w|ripplecast \w|command line", text)
        );

    private static Dictionary<string, string> Texts(string file) =>
        JsonSerializer.Deserialize<Dictionary<string, string>>(
            typeof(Ripplecast.Web.Routes).Assembly.GetManifestResourceStream($"dashboard/languages/{file}.json")!
        )!;

    private static string PlaceholdersOf(string text) =>
        string.Concat(Placeholder().Matches(text).Select(match => match.Value).Order());

    [GeneratedRegex(@"\{(?<name>[@\w.]+)(:\w+)?\}")]
    private static partial Regex Placeholder();

    [GeneratedRegex("""new(?: Rejection)?\(\s*"(\w+)",""")]
    private static partial Regex RejectionCode();
}
