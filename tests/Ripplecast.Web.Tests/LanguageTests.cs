using System.Text.Json;
using System.Text.RegularExpressions;

namespace Ripplecast.Tests.Web;

public sealed partial class LanguageTests
{
    [Theory]
    [InlineData("de")]
    [InlineData("fr")]
    [InlineData("cs")]
    public void A_language_has_every_English_key_with_the_same_placeholders(string language)
    {
        var (english, other) = (Texts("en"), Texts(language));
        Assert.Equal(english.Keys.Order(), other.Keys.Order());
        Assert.All(english, text => Assert.Equal(PlaceholdersOf(text.Value), PlaceholdersOf(other[text.Key])));
        Assert.DoesNotContain(other.Values, string.IsNullOrWhiteSpace);
    }

    private static Dictionary<string, string> Texts(string language) =>
        JsonSerializer.Deserialize<Dictionary<string, string>>(
            typeof(Ripplecast.Web.Routes).Assembly.GetManifestResourceStream($"dashboard/{language}.json")!
        )!;

    private static string PlaceholdersOf(string text) =>
        string.Concat(Placeholder().Matches(text).Select(match => match.Value).Order());

    [GeneratedRegex(@"\{\w+\}")]
    private static partial Regex Placeholder();
}
