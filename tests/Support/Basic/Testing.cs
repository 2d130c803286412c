using System.Diagnostics;
using System.Text.Encodings.Web;
using System.Text.Json;
using CsCheck;
using NodaTime;
using Xunit.Sdk;

namespace Ripplecast.Tests.Support;

/// <summary>What all tests share.</summary>
internal static class Testing
{
    private static readonly JsonSerializerOptions _readable = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public static string Root { get; } = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    public static DateTimeZone Zurich => DateTimeZoneProviders.Tzdb["Europe/Zurich"];

    /// <summary>The path of an outside program. Without it the test is skipped, which in CI is a failure.</summary>
    public static string NeedProgram(string name) =>
        Need(
            $"{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin"
                .Split(Path.PathSeparator)
                .Select(folder => Path.Combine(folder, name))
                .FirstOrDefault(File.Exists),
            $"the program {name}"
        );

    /// <summary>
    /// The path of reference data that is not part of the project. Without any, the test is skipped, in CI too.
    /// </summary>
    public static string NeedShared(string path)
    {
        string shared = Path.GetFullPath(Path.Combine(Root, "..", "shared"));
        Assert.SkipUnless(Directory.Exists(shared), $"Needs ../shared/{path}.");
        return NeedPath(Path.Combine(shared, path), $"../shared/{path}");
    }

    public static string NeedPath(string? path, string what) => Need(Path.Exists(path) ? path : null, what);

    public static int FreePort() => PortRange.NextFree();

    /// <summary>
    /// Waits for something that must happen. The limit only ends a hang; it measures no speed. A condition that throws
    /// does not hold yet: the service may not be up, or its answer may still lack the field or the hour that is asked
    /// about.
    /// </summary>
    /// <param name="betweenLooks">Runs after each look that has failed, for example to move a simulated clock.</param>
    public static async Task Until<T>(
        string what,
        Func<Task<T>> observe,
        Predicate<T> holds,
        Action? betweenLooks = null
    )
    {
        object? lastSeen = null;
        var watch = Stopwatch.StartNew();
        for (int looks = 1; watch.Elapsed < TimeSpan.FromSeconds(120); looks++)
        {
            try
            {
                var seen = await observe();
                if (holds(seen))
                {
                    return;
                }

                lastSeen = seen;
            }
            catch (Exception error) when (error is not XunitException)
            {
                lastSeen = error.ToString();
            }

            betweenLooks?.Invoke();

            // Most things happen within milliseconds. A longer wait must leave the cores to what it waits for.
            await Task.Delay(Math.Min(5 * looks, 100), Cancellation);
        }

        Assert.Fail($"There was no {what}. Last seen: {JsonSerializer.Serialize(lastSeen, _readable)}");
    }

    public static Task Until(string what, Func<Task<bool>> holds) => Until(what, holds, isTrue => isTrue);

    public static Task Until(string what, Func<bool> holds) => Until(what, () => Task.FromResult(holds()));

    /// <summary>The first few seeds, or those of the variable RIPPLECAST_SEEDS, such as "1-1000".</summary>
    public static TheoryData<int> FirstSeeds(int count)
    {
        string[] limits = (Environment.GetEnvironmentVariable("RIPPLECAST_SEEDS") ?? $"1-{count}").Split('-');
        int first = int.Parse(limits[0], null);
        int last = int.Parse(limits[^1], null);
        return [.. Enumerable.Range(first, last - first + 1)];
    }

    /// <summary>Checks a property on the same generated cases in every run.</summary>
    public static void ForAll<T>(Gen<T> cases, int count, Action<T> check)
    {
        var random = new PCG(1, 20_260_310);
        for (int i = 0; i < count; i++)
        {
            check(cases.Generate(random, null, out _));
        }
    }

    public static double[] Noise(int count, int seed, double deviation = 1) =>
        [.. MathNet.Numerics.Distributions.Normal.Samples(new Random(seed), 0, deviation).Take(count)];

    public static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance) =>
        Assert.Equal(expected, actual, (one, other) =>
            Math.Abs(one - other) <= tolerance || (double.IsNaN(one) && double.IsNaN(other))
        );

    private static string Need(string? found, string what)
    {
        Assert.False(found is null && Environment.GetEnvironmentVariable("CI") is not null, $"CI lacks {what}.");
        Assert.SkipWhen(found is null, $"Needs {what}.");
        return found!;
    }

    private static string FindRoot(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "Streaming.sln")) ? folder.FullName : FindRoot(folder.Parent!);
}
