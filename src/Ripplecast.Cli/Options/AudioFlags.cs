using Ripplecast.Audio;
using Ripplecast.Signals;
using Ripplecast.Telegrams;

namespace Ripplecast.Cli.Options;

/// <summary>The flags that say where mains samples come from and how they are laid out.</summary>
internal sealed class AudioFlags(Verb verb, bool takesWindow = true)
{
    private readonly Func<string> _input = verb.Operand(
        "input",
        "A WAV file, '-' for standard input, or with --device a sound device."
    );
    private readonly Func<bool> _isDevice = verb.Flag<bool>(
        "--device",
        "The input is a sound device, as listed by 'devices'."
    );
    private readonly Func<int?> _channel = verb.IntegerFlag(
        "--channel",
        "The channel that carries the mains, from 1. [default: 1]",
        1,
        64
    );
    private readonly Func<int?> _rateHz = verb.IntegerFlag(
        "--rate",
        "The input is raw samples, this many a second.",
        Receiver.LowestRateHz,
        Receiver.HighestRateHz
    );
    private readonly Func<SampleFormat?> _sample = verb.ChoiceFlag<SampleFormat>(
        "--sample-format",
        "The format of raw samples, little-endian. [default: s16]"
    );
    private readonly Func<int?> _channels = verb.IntegerFlag(
        "--channels",
        "Interleaved channels of raw samples. [default: 1]",
        1,
        64
    );
    private readonly Func<WindowShape?> _window = takesWindow
        ? verb.ChoiceFlag<WindowShape>("--window", "The sliding FFT's window. [default: hann]")
        : () => null;

    public int Channel => _channel() ?? 1;

    public WindowShape Window => _window() ?? WindowShape.Hann;

    public AudioSource Open()
    {
        if (_rateHz() is null && !_isDevice() && (_sample() is not null || _channels() is not null))
        {
            throw new UsageException("--sample-format and --channels describe raw samples, which also need --rate.");
        }

        var settings = new SourceSettings
        {
            RateHz = _rateHz(),
            Channels = _channels() ?? Channel,
            Sample = _sample() ?? SampleFormat.S16,
        };
        var source = (_isDevice() ? settings with { Device = _input() } : settings with { File = _input() }).Open(
            TimeProvider.System
        );
        if (source.Format.Channels > 1 && _channel() is null)
        {
            Verb.Warn(
                $"the input has {source.Format.Channels} channels, and only channel 1 is read; --channel chooses another"
            );
        }

        return source;
    }

    /// <summary>
    /// Creates a receiver or scanner. The library's errors about rate and tone are reported as errors of the input.
    /// </summary>
    public static T Listen<T>(Func<T> create)
    {
        try
        {
            return create();
        }
        catch (ArgumentException error)
        {
            throw new InputException(error.Message, error);
        }
    }

    public InputException NoMains(AudioSource source, double elapsedS) =>
        new(
            elapsedS < 1
                ? $"the input holds only {elapsedS:F1} s of samples, too few to find the mains"
                : $"no 50 or 60 Hz mains was found in {elapsedS:F0} s of input"
                    + (
                        source.Format.Channels > 1
                            ? $" on channel {Channel} of {source.Format.Channels}; try another with --channel"
                            : ""
                    )
                    + (_rateHz() is null ? "" : "; check --rate and --sample-format")
        );
}
