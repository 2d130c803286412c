namespace Ripplecast.Tests.EndToEnd;

public sealed class QualityVerbTests : IDisposable
{
    private const int RateHz = 1000;

    private readonly Scratch _scratch = new();

    private string Recording => field ??= Save(KnownMains.Stepped(700, RateHz, (650, 70), (650.5, 100)));

    [Fact]
    public void Json_has_a_line_for_each_interval_and_each_event()
    {
        var run = Child.Start("quality", Recording, "--json", "--full-scale-volts", "500").Succeed();
        var lines = run.JsonLines;
        Assert.Equal(["interval", "event", "interval"], lines.Select(line => line.Text("type")));
        Assert.Equal((600, 50.02), (lines[0].Number("duration_s"), lines[0].Number("frequency_hz")));
        Assert.Equal(230, lines[0].Number("voltage_v"), 0.05);
        Assert.Equal(70, lines[1].Number("extreme_percent"), 0.5);
        Assert.Contains("only up to order 8", run.Errors);
    }

    [Fact]
    public void The_table_says_that_there_is_no_scale_and_the_plot_is_a_picture()
    {
        var run = Child.Start("quality", Recording, "--plot", _scratch["quality.png"]).Succeed();
        Assert.Matches(@"0:00:00 +600 s +50\.020 Hz +100\.0 %", run.Output);
        Assert.Matches(@"0:10:50 +0\.5\d s +70\.0 % +dip", run.Output);
        Assert.Contains("percent of the usual level", run.Errors);
        Assert.Equal("PNG"u8.ToArray(), File.ReadAllBytes(_scratch["quality.png"])[1..4]);
    }

    [Fact]
    public void A_clipping_input_is_named_and_still_plotted()
    {
        string path = Save(KnownMains.Make(5, RateHz, t => 2 * KnownMains.Sine(50, t)));
        var run = Child.Start("quality", path, "--plot", _scratch["quality.png"]).Succeed();
        Assert.Contains("the input clips", run.Errors);
        Assert.Contains("none was measured", run.Output);
    }

    [Fact]
    public void Silence_and_a_wrong_correction_are_refused()
    {
        var silence = Child.Run("quality", Save(new float[5 * RateHz]));
        Assert.Equal(1, silence.ExitCode);
        Assert.Contains("no 50 or 60 Hz mains", silence.Errors);

        var correction = Child.Run("quality", "mains.wav", "--correction", "5");
        Assert.Equal(2, correction.ExitCode);
        Assert.Contains("such as 5=1.04", correction.Errors);
    }

    public void Dispose() => _scratch.Dispose();

    private string Save(float[] samples) => Mains.SaveWav(_scratch["mains.wav"], samples, RateHz);
}
