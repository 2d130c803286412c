using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Ripplecast.Signals;

namespace Ripplecast.ReceiverTrainer;

/// <summary>Real mains without a telegram.</summary>
/// <param name="Name">The file, and how it is played.</param>
/// <param name="Samples">Full scale is 1.</param>
/// <param name="RateHz">Samples a second.</param>
/// <param name="IsHeldOut">
/// Whether it is kept for validation. The samples decide that, so a copy shares the fate of its original.
/// </param>
internal sealed record Recording(string Name, float[] Samples, int RateHz, bool IsHeldOut)
{
    /// <summary>One recording in this many is held out.</summary>
    private const int HeldOutEvery = 3;

    public double LengthS => (double)Samples.Length / RateHz;

    /// <summary>Reads every WAV and FLAC file in a folder, with the program `sox`.</summary>
    public static List<Recording> ReadAll(string folder) =>
        [
            .. Directory
                .EnumerateFiles(folder)
                .Where(path => Path.GetExtension(path) is ".flac" or ".wav")
                .Order(StringComparer.Ordinal)
                .Select(Read),
        ];

    /// <summary>
    /// The recording as it is and backwards, and both again at a rate that turns 50 Hz mains into 60 Hz or the reverse.
    /// That changes the length and pitch of every disturbance.
    /// </summary>
    public IEnumerable<Recording> FourWays()
    {
        double mainsHz = MainsTracker.NominalHz(MainsWave.Of(Samples.AsSpan(0, 10 * RateHz), RateHz).MeanHz);
        double otherHz = mainsHz == 50 ? 60 : 50;
        var relabelled = this with
        {
            Name = $"{Name} as {otherHz} Hz",
            RateHz = (int)Math.Round(RateHz * otherHz / mainsHz),
        };
        float[] backwards = [.. Enumerable.Reverse(Samples)];
        Recording Backwards(Recording forwards) =>
            forwards with
            {
                Name = $"{forwards.Name} backwards",
                Samples = backwards,
            };

        // The receiver takes no rate below 400 Hz, so 60 Hz mains at that rate is played in two ways only.
        return new[] { this, Backwards(this), relabelled, Backwards(relabelled) }.Where(way => way.RateHz >= 400);
    }

    private static Recording Read(string path)
    {
        byte[] bytes = Sox(path, "--type", "f32", "-", "remix", "1");
        int rateHz = int.Parse(Sox("--info", "-r", path), CultureInfo.InvariantCulture);
        float[] samples = MemoryMarshal.Cast<byte, float>(bytes).ToArray();
        return new Recording(Path.GetFileName(path), samples, rateHz, SHA256.HashData(bytes)[0] % HeldOutEvery == 0);
    }

    private static byte[] Sox(params string[] arguments)
    {
        using var sox = Process.Start(new ProcessStartInfo("sox", arguments) { RedirectStandardOutput = true })!;
        using var output = new MemoryStream();
        sox.StandardOutput.BaseStream.CopyTo(output);
        sox.WaitForExit();
        return sox.ExitCode == 0
            ? output.ToArray()
            : throw new IOException($"'sox {string.Join(' ', arguments)}' failed");
    }
}
