namespace Ripplecast.Tests.EndToEnd;

public sealed class SignalVerbTests : IDisposable
{
    private readonly Scratch _scratch = new();

    [Theory]
    [InlineData("", "")]
    [InlineData("--raw", "--rate 8000")]
    public async Task A_telegram_from_a_pipe_is_printed_while_the_pipe_is_open(string simulateFlags, string decodeFlags)
    {
        Child.Succeed([
            .. Words($"simulate --protocol zpa --telegram A1B8DP5:off {simulateFlags} --out"),
            _scratch["mains"],
        ]);
        using var decode = Child.Start(Words($"decode - --json --protocol zpa {decodeFlags}"));
        decode.Input.Write(File.ReadAllBytes(_scratch["mains"]));
        decode.Input.Flush();
        await Until("telegram", () => decode.Output.Length > 0);
        var telegram = Assert.Single(decode.Succeed().JsonLines);
        Assert.Equal(("telegram", "A1B8DP5"), (telegram.Text("type"), telegram.Text("commands.0.name")));
        AssertClose(
            [5, 216.67, 1.5],
            [telegram.Number("offset_s"), telegram.Number("frequency_hz"), telegram.Number("level_percent")],
            0.05
        );
    }

    [Theory]
    [InlineData("decode hiss.wav", 1, "no mains")]
    [InlineData("decode mains.wav --frequency 1350", 1, "half the sample rate")]
    [InlineData("decode mains.wav --channel 2", 1, "channel 2")]
    [InlineData("decode text.wav", 1, "WAV")]
    [InlineData("decode none.wav", 1, "none.wav")]
    [InlineData("decode mains.wav --protocol morse", 2, "decabit")]
    [InlineData("decode mains.wav --window square", 2, "parzen")]
    [InlineData("decode", 2, "")]
    public void A_fault_has_its_cause_and_exit_code(string line, int exitCode, string cause)
    {
        Mains.SaveWav(_scratch["hiss.wav"], [.. Noise(40_000, seed: 1, 0.1).Select(sample => (float)sample)], 2000);
        Mains.SaveWav(_scratch["mains.wav"], Mains.With(Mains.Decabit, new() { SampleRateHz = 2000 }), 2000);
        _scratch.Write("text.wav", "This is no recording at all.");
        using var run = new Child("dotnet", [Child.Product, .. Words(line)], folder: _scratch.Folder).Finish();
        Assert.Equal(exitCode, run.ExitCode);
        Assert.Contains(cause, run.Errors);
        Assert.DoesNotContain("   at ", run.Errors);
    }

    [Fact]
    public void An_MP3_is_named_with_the_way_to_decode_it()
    {
        File.WriteAllBytes(_scratch["mains.mp3"], [.. "ID3"u8, 4, .. new byte[100]]);
        Assert.Matches("MP3 audio.*ffmpeg", Child.Run("decode", _scratch["mains.mp3"]).Errors);
    }

    [Fact]
    public void Scan_prints_a_configuration_that_check_accepts()
    {
        Mains.SaveWav(
            _scratch["mains.wav"],
            Mains.With(Mains.Decabit, new() { ToneHz = 316.67 }, "1001110010", "0110001101"),
            8000
        );
        string report = Child.Succeed("scan", _scratch["mains.wav"]).Output;
        Assert.Contains("protocol: decabit", report);
        string pasted = report[report.IndexOf("receivers:", StringComparison.Ordinal)..];
        Child.Succeed("check", "--config", _scratch.Write("ripplecast.yaml", $"timezone: UTC\n{pasted}"));
    }

    public void Dispose() => _scratch.Dispose();

    private static string[] Words(string line) => line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
}
