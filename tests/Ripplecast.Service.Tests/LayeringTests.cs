using System.Text.RegularExpressions;

namespace Ripplecast.Tests.Service;

public sealed partial class LayeringTests
{
    /// <summary>
    /// From the bottom up. A folder may use those before it. The compiler holds the direction between projects.
    /// </summary>
    private static readonly string[] _folders =
    [
        "Configuration",
        "Monitoring",
        "Weather",
        "PowerQuality",
        "Receiving",
        "Declarations",
        "Meters",
        "Pricing",
        "Analysis",
        "Mqtt",
        "Hosting",
    ];

    [Fact]
    public void The_services_folders_depend_one_way()
    {
        string project = Path.Combine(Root, "src", "Ripplecast.Service");
        var files = Directory
            .GetFiles(project, "*.cs", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(project, path).Split(Path.DirectorySeparatorChar))
            .Where(steps => steps[0] is not ("bin" or "obj"))
            .ToList();
        Assert.Equal(
            _folders.Order(),
            files.Where(steps => steps.Length > 1).Select(steps => steps[0]).Distinct().Order()
        );

        var upward = files.SelectMany(
            steps =>
                Mention()
                    .Matches(File.ReadAllText(Path.Combine([project, .. steps])))
                    .Select(mention => mention.Groups[1].Value),
            (steps, used) => (File: string.Join('/', steps), Own: steps[0], Used: used)
        );
        Assert.DoesNotContain(upward, use => Array.IndexOf(_folders, use.Used) > Array.IndexOf(_folders, use.Own));
    }

    /// <summary>A using, or a name that is qualified by a folder.</summary>
    [GeneratedRegex(
        @"(?:Ripplecast\.Service\.|(?<![\w.])(?=(?:Hosting|Receiving|Monitoring|Configuration)\.[A-Z]))(\w+)"
    )]
    private static partial Regex Mention();
}
