using System.IO.Compression;
using System.Reflection;
using System.Text.RegularExpressions;
using Ripplecast.Service;

namespace Ripplecast.Tests.EndToEnd;

/// <summary>What a user gets from 'dotnet pack', outside the checkout.</summary>
public sealed partial class PackageTests : IDisposable
{
    private static readonly string[] _libraries = ["Signals", "Telegrams", "Quality", "Statistics", "Forecasting"];

    private readonly Scratch _scratch = new();

    /// <summary>A version of its own, so that no package cache can answer with an older build.</summary>
    private readonly string _version = $"{Product.Version.Split('-')[0]}-test{DateTime.UtcNow.Ticks}";

    [Fact]
    public async Task The_installed_tool_runs_and_the_manuals_examples_compile_against_the_libraries()
    {
        string feed = _scratch["feed"];
        string configuration = typeof(PackageTests)
            .Assembly.GetCustomAttribute<AssemblyConfigurationAttribute>()!
            .Configuration;
        string solution = Path.Combine(Root, "Streaming.sln");
        Dotnet("pack", solution, "--no-build", "-c", configuration, "-o", feed, $"-p:MinVerVersionOverride={_version}");

        foreach (string library in _libraries)
        {
            await using var package = await ZipFile.OpenReadAsync(
                Path.Combine(feed, $"Ripplecast.{library}.{_version}.nupkg"),
                Cancellation
            );
            Assert.NotNull(package.GetEntry($"lib/net10.0/Ripplecast.{library}.xml"));
        }

        await RequireSmallAndPortableAsync(Path.Combine(feed, $"ripplecast.{_version}.nupkg"));
        Dotnet(
            "tool",
            "install",
            "ripplecast",
            "--version",
            _version,
            "--source",
            feed,
            "--tool-path",
            _scratch["tools"]
        );
        Child Tool(params string[] arguments) => new(_scratch["tools/ripplecast"], arguments, folder: _scratch.Folder);
        Tool("simulate", "--telegram", "17:on", "--out", "mains.wav").Succeed();
        Assert.Contains("17 on", Tool("decode", "mains.wav").Succeed().Output);
        Assert.Equal(
            168,
            Tool("forecast", _scratch.Write("load.csv", History.Csv(SimulatedClock.Noon, 200)), "--format", "json")
                .Succeed()
                .Json.List("hours")
                .Count
        );
        using (var demo = Tool("demo", "--port", "0"))
        {
            await Until("forecast", () => demo.Output.Contains("Forecast:", StringComparison.Ordinal));
            demo.Stop();
        }

        RunExamples(feed);
    }

    public void Dispose() => _scratch.Dispose();

    [GeneratedRegex("```csharp\n((?:using .*\n)*)((?s).*?)```")]
    private static partial Regex Example();

    private static async Task RequireSmallAndPortableAsync(string tool)
    {
        Assert.InRange(new FileInfo(tool).Length, 0, 50_000_000);
        await using var package = await ZipFile.OpenReadAsync(tool, Cancellation);
        foreach (string platform in (string[])["linux-x64", "linux-arm64", "linux-arm", "win-x64", "osx[^/]*"])
        {
            Assert.All(["e_sqlite3", "SkiaSharp"], library =>
                Assert.Contains(package.Entries, entry =>
                    Regex.IsMatch(entry.FullName, $"/{platform}/native/.*{library}")
                )
            );
        }
    }

    /// <summary>Each example says what it prints in comments that begin with an arrow.</summary>
    private void RunExamples(string feed)
    {
        var examples = Directory
            .GetFiles(Path.Combine(Root, "docs"), "*.md")
            .SelectMany(page => Example().Matches(File.ReadAllText(page)))
            .ToList();
        var usings = examples.SelectMany(example => example.Groups[1].Value.Split('\n')).Distinct();
        string program = string.Join('\n', usings.Concat(examples.Select(example => $"{{{example.Groups[2]}}}")));

        // The libraries' own dependencies come from what the build has restored, so nothing is fetched.
        string? restored = typeof(PackageTests)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(entry => entry.Key == "PackageRoot")
            .Value;
        Directory.CreateDirectory(_scratch["examples"]);
        _scratch.Write("examples/Program.cs", program);
        _scratch.Write(
            "examples/Examples.csproj",
            $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings>
                <InvariantGlobalization>true</InvariantGlobalization><PredefinedCulturesOnly>false</PredefinedCulturesOnly>
                <RestorePackagesPath>{_scratch["packages"]}</RestorePackagesPath>
                <RestoreSources>{feed};{restored}</RestoreSources>
                <NuGetAudit>false</NuGetAudit>
              </PropertyGroup>
              <ItemGroup>{string.Concat(
                _libraries.Select(library =>
                    $"<PackageReference Include='Ripplecast.{library}' Version='{_version}' />"
                )
            )}</ItemGroup>
            </Project>
            """
        );
        Dotnet("build", "examples", "-o", "built", "--disable-build-servers");
        var promised = program
            .Split('\n')
            .Select(line => line.Split("// → "))
            .Where(parts => parts.Length == 2)
            .Select(parts => parts[1])
            .ToList();
        Assert.NotEmpty(promised);
        Assert.Equal(promised, Dotnet("built/Examples.dll").Output.Trim().Split('\n'));
    }

    private Child Dotnet(params string[] arguments) =>
        new Child(
            "dotnet",
            arguments,
            new Dictionary<string, string> { ["MSBUILDDISABLENODEREUSE"] = "1" },
            _scratch.Folder
        ).Succeed();
}
