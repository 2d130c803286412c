using System.IO.Ports;

namespace Ripplecast.Audio;

/// <summary>Raw samples from an ADC on a serial port.</summary>
internal sealed class SerialSource : StreamSource
{
    private const int SilenceMs = 3000;
    private const int AlignmentFrames = 200;

    private readonly SerialPort _port;
    private bool _isAligned;

    private SerialSource(SerialPort port, PcmFormat format)
        : base(port.BaseStream, format)
    {
        _port = port;
        port.ErrorReceived += (_, _) => Overruns++;
    }

    public static SerialSource Open(string name, int baud, PcmFormat format)
    {
        var port = new SerialPort(name, baud) { ReadTimeout = SilenceMs };
        try
        {
            port.Open();
            return new SerialSource(port, format);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            port.Dispose();
            throw new InputException($"cannot open the serial port {name}: {error.GetBaseException().Message}", error);
        }
    }

    public override int Read(Span<byte> buffer, CancellationToken cancellation)
    {
        try
        {
            if (!_isAligned)
            {
                Align();
            }

            return base.Read(buffer, cancellation);
        }
        catch (Exception error) when (error is IOException or TimeoutException or InvalidOperationException or UnauthorizedAccessException)
        {
            throw new InputException($"the serial port {_port.PortName} stopped delivering: {error.Message}", error);
        }
    }

    public override void Dispose()
    {
        _port.Dispose();
        base.Dispose();
    }

    /// <summary>The port may open in the middle of a sample. Read from the right byte mains is smooth; from a wrong one, noise.</summary>
    private void Align()
    {
        var bytes = new byte[(AlignmentFrames + 1) * Format.BytesPerFrame];
        _port.BaseStream.ReadExactly(bytes);
        double Roughness(int shift)
        {
            float[] samples =
                Format.Extract(bytes.AsSpan(shift, bytes.Length - Format.BytesPerFrame), 0, new float[AlignmentFrames]).ToArray();
            double mean = samples.Average();
            return samples
                .Zip(samples.Skip(1), (a, b) => Math.Pow(b - a, 2))
                .Sum() / (samples.Sum(sample => Math.Pow(sample - mean, 2)) + 1e-30);
        }

        _port.BaseStream.ReadExactly(bytes, 0, Enumerable.Range(0, Format.BytesPerSample).MinBy(Roughness));
        _isAligned = true;
    }
}
