using NodaTime;
using Ripplecast.Audio;
using Ripplecast.Service.Configuration;
using Ripplecast.Signals;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Keeps a WAV file of each frame, at a rate just high enough for any tone, and deletes the oldest to stay within a
/// limit.
/// </summary>
internal sealed class ClipRecorder
{
    private const double MarginS = 4;
    private const int HeaderBytes = 100;

    private readonly Decimator _decimator;
    private readonly History<float> _samples;
    private readonly string _directory;
    private readonly double _mostBytes;

    public ClipRecorder(ReceiverSettings receiver, int rateHz, string dataDirectory)
    {
        _decimator = new Decimator(
            rateHz,
            Math.Max(MainsSpectrum.TopHz, 1.06 * receiver.Options.FrequenciesHz.DefaultIfEmpty().Max())
        );
        _samples = new History<float>(
            (int)(
                (1.15 * receiver.Options.Protocols.Max(protocol => protocol.DurationS) + 60) * _decimator.OutputRateHz
            )
        );
        _directory = ClipFiles.FolderOf(dataDirectory, receiver.Name);
        _mostBytes = receiver.RecordingsMb * (1 << 20);
    }

    public void Add(ReadOnlySpan<float> samples) => _decimator.Process(samples, _samples);

    /// <summary>Saves a stretch of the input, unless its samples are no longer held.</summary>
    /// <param name="kind">The last word of the file's name.</param>
    public void Save(double fromS, double lengthS, Instant time, string kind)
    {
        long Index(double offsetS) =>
            Math.Clamp((long)(offsetS * _decimator.OutputRateHz), Math.Max(0, _samples.Start), _samples.End);
        long first = Index(fromS - MarginS),
            end = Index(fromS + lengthS + MarginS);
        double roomBytes = _mostBytes - HeaderBytes - 2 * (end - first);
        if (roomBytes < 0 || end == first)
        {
            return;
        }

        var newestFirst = Directory
            .CreateDirectory(_directory)
            .GetFiles("*.wav")
            .OrderByDescending(file => file.Name, StringComparer.Ordinal);
        foreach (var old in newestFirst.SkipWhile(file => (roomBytes -= file.Length) >= 0))
        {
            old.Delete();
        }

        string name = ClipFiles.NameOf(time, fromS, kind);
        using var output = File.Create(Path.Combine(_directory, name));
        using var wav = WavWriter.Open(output, (int)Math.Round(_decimator.OutputRateHz));
        WavWriter.Write(wav, _samples.Slice(first, (int)(end - first)));
    }
}
