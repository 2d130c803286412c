using Ripplecast.Audio;
using Ripplecast.Telegrams;

namespace Ripplecast.Tests.EndToEnd;

/// <summary>The real libasound and a real terminal, with no hardware behind them.</summary>
public sealed class CaptureTests : IAsyncDisposable
{
    private const string Word = "1001110010";

    private readonly Site _site = new();
    private readonly byte[] _raw = Mains.Raw(
        Mains.With(Mains.Decabit, new SimulatedMains { SampleRateHz = 8000 }, Word)
    );

    [Fact]
    public async Task ALSA_lists_a_device_and_delivers_its_samples()
    {
        NeedPath("/usr/share/alsa/alsa.conf", "ALSA");
        File.WriteAllBytes(_site.Scratch["mains.raw"], _raw);
        var alsa = new Dictionary<string, string>
        {
            ["ALSA_CONFIG_PATH"] = _site.Scratch.Write(
                "asound.conf",
                $$"""
                pcm.mains {
                    type file
                    slave.pcm { type null }
                    file "/dev/null"
                    infile "{{_site.Scratch["mains.raw"]}}"
                    hint { show on description "Recorded mains" }
                }
                pcm.upmix { type null hint { show on description "A converter" } }
                """
            ),
        };
        string devices = new Child("dotnet", [Child.Product, "devices"], alsa).Succeed().Output;
        Assert.Contains("mains", devices);
        Assert.DoesNotContain("upmix", devices);
        Assert.Contains(
            "absent",
            new Child("dotnet", [Child.Product, "decode", "--device", "absent"], alsa).Finish().Errors
        );
        using var decode = new Child(
            "dotnet",
            [Child.Product, "decode", "--device", "mains", "--rate", "8000", "--protocol", "decabit"],
            alsa
        );
        await Until("telegram", () => decode.Output.Contains(Word, StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_service_hears_a_PulseAudio_null_sink_in_real_time_and_dates_it_by_the_wall_clock()
    {
        string socket = _site.Scratch["socket"];
        var environment = new Dictionary<string, string>
        {
            ["HOME"] = _site.Scratch.Folder,
            ["XDG_RUNTIME_DIR"] = _site.Scratch.Folder,
            ["PULSE_SERVER"] = $"unix:{socket}",
            ["ALSA_CONFIG_PATH"] = _site.Scratch.Write("asound.conf", "pcm.mains { type pulse device sink.monitor }"),
        };

        // The server starts after the service, as a card is plugged in later.
        string server = NeedProgram("pulseaudio");
        _site.Configure("receivers: [{ name: cellar, source: { device: mains }, protocol: decabit }]");
        using var service = new Child("dotnet", [Child.Product, "run", "--config", _site.ConfigPath], environment);
        await _site.UntilProblem("source of cellar");
        using var pulse = new Child(
            server,
            [
                "-n",
                "--exit-idle-time=-1",
                "-L",
                "module-null-sink sink_name=sink rate=48000",
                "-L",
                $"module-native-protocol-unix auth-anonymous=1 socket=\"{socket}\"",
            ],
            environment
        );
        await _site.UntilHealthy();

        File.WriteAllBytes(_site.Scratch["mains.raw"], _raw);
        var before = DateTimeOffset.UtcNow;
        new Child(
            NeedProgram("pacat"),
            ["--raw", "--rate=8000", "--channels=1", "--device=sink", _site.Scratch["mains.raw"]],
            environment
        ).Succeed();
        await Until("telegram", async () => (await _site.GetAsync("telegrams")).List("telegrams").Count > 0);
        var telegram = (await _site.GetAsync("telegrams")).At("telegrams.0");
        Assert.Equal(Word, telegram.Text("bits"));
        Assert.InRange(
            telegram.At("time").GetDateTimeOffset(),
            before.AddSeconds(Mains.FirstS - 2),
            DateTimeOffset.UtcNow.AddSeconds(-Mains.Decabit.DurationS)
        );
    }

    [Fact]
    public async Task A_serial_port_is_read_from_the_middle_of_a_sample_and_after_a_lost_byte()
    {
        string port = _site.Scratch["tty"];
        using var adc = new Child(NeedProgram("socat"), ["-u", "STDIN", $"PTY,link={port},rawer"]);
        await Until("terminal", () => File.Exists(port));
        using var source = new SourceSettings { Serial = port, RateHz = 8000 }.Open(TimeProvider.System);
        var sending = Task.Run(() => adc.Input.Write([.. _raw[1..20_000], .. _raw[20_001..]]), Cancellation);
        var bytes = new byte[_raw.Length - 16_000];
        for (int length = 0; length < bytes.Length; )
        {
            length += source.Read(bytes.AsSpan(length), Cancellation);
        }

        await sending;
        Assert.Equal(1, source.Overruns);
        float[] samples = [.. source.Format.Extract(bytes, 0, new float[bytes.Length / 2])];
        Assert.Equal(Word, Assert.Single(Mains.Hear(samples, 8000, new ReceiverOptions())).Bits);
    }

    [Fact]
    public async Task A_command_that_hangs_raises_the_alarm_and_is_started_again()
    {
        File.WriteAllBytes(_site.Scratch["mains.raw"], _raw[..64_000]);
        string script = _site.Scratch.Write(
            "adc.sh",
            $"cd '{_site.Scratch.Folder}'; echo >> starts; cat mains.raw; exec sleep 100"
        );
        await _site
            .Configure(
                $"receivers: [{{ name: cellar, source: {{ command: [{NeedProgram("sh")}, '{script}'], rate_hz: 8000 }} }}]"
            )
            .StartAsync();
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await Until("alarm", () => peer.On("ripplecast/alarm/mains_lost/cellar").Contains("true"));
        await Until("second start", () => File.ReadAllText(_site.Scratch["starts"]).Length > 1);
    }

    [Fact]
    public async Task ALSA_delivers_S24_LE()
    {
        NeedPath("/usr/share/alsa/alsa.conf", "ALSA");
        File.WriteAllBytes(
            _site.Scratch["mains.raw"],
            [.. _raw.Chunk(2).SelectMany(sample => new byte[] { 0, sample[0], sample[1], 0 })]
        );
        string config = _site.Scratch.Write(
            "asound.conf",
            $$"""
            pcm.mains { type file slave.pcm { type null } file "/dev/null" infile "{{_site.Scratch["mains.raw"]}}" }
            """
        );
        using var decode = new Child(
            "dotnet",
            [
                Child.Product,
                "decode",
                "--device",
                "mains",
                "--rate",
                "8000",
                "--sample-format",
                "s24-in32",
                "--protocol",
                "decabit",
            ],
            new Dictionary<string, string> { ["ALSA_CONFIG_PATH"] = config }
        );
        await Until("telegram", () => decode.Output.Contains(Word, StringComparison.Ordinal));
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();
}
