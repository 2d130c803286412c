using System.Diagnostics;
using System.Runtime.InteropServices;
using Ripplecast.Audio;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Cli.Demo;

/// <summary>
/// Simulates mains in real time, with a Decabit telegram every few seconds. Some telegrams are invalid, to show a
/// rejection.
/// </summary>
internal sealed class DemoMains(DemoSite site) : AudioSource
{
    public const double ToneHz = 316.67;
    public const int BoilerCommand = 17,
        HeatPumpCommand = 42,
        LightsCommand = 63,
        TariffCommand = 8;

    private const double PauseS = 8;

    private readonly Protocol _decabit = ProtocolCatalog.BuiltIn.Get("decabit");
    private readonly Transmitter _transmitter = new(
        new SimulatedMains
        {
            ToneHz = ToneHz,
            MainsHz = 49.987,
            NoisePercent = 0.02,
            TransientsPerS = 0.1,
        }
    );
    private readonly long _started = Stopwatch.GetTimestamp();
    private double _elapsedS;
    private int _sent;

    public override PcmFormat Format { get; } = new(8000, 1, SampleFormat.F32);

    public override int Read(Span<byte> buffer, CancellationToken cancellation)
    {
        if (_elapsedS >= _transmitter.BusyUntilS)
        {
            var now = TimeProvider.System.Now();
            string bits = (_sent++ % 6) switch
            {
                1 => Decabit.Word(HeatPumpCommand, isOn: true),
                2 => "1011000100",
                3 => Decabit.Word(TariffCommand, site.IsTariffLow(now)),
                4 => Decabit.Word(HeatPumpCommand, isOn: false),
                _ => Decabit.Word(BoilerCommand, site.IsBoilerOn(now)),
            };
            _transmitter.Send(_decabit, bits, _elapsedS + (_sent == 1 ? 2 : PauseS));
        }

        var samples = MemoryMarshal.Cast<byte, float>(buffer);
        _transmitter.Fill(samples);
        _elapsedS += (double)samples.Length / Format.RateHz;
        cancellation.WaitHandle.WaitOne(
            TimeSpan.FromSeconds(Math.Max(0, _elapsedS - Stopwatch.GetElapsedTime(_started).TotalSeconds))
        );
        cancellation.ThrowIfCancellationRequested();
        return samples.Length * sizeof(float);
    }

    public override void Dispose() { }
}
