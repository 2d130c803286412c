using System.IO.Ports;

namespace Ripplecast.Audio;

/// <summary>
/// Raw samples from an ADC on a serial port. The port may open in mid-sample, and the line may lose or add a byte.
/// </summary>
internal sealed class SerialSource : AudioSource
{
    /// <summary>A start bit, eight of data and a stop bit.</summary>
    private const int BitsPerByte = 10;

    /// <summary>How soon a read notices that it is cancelled.</summary>
    private const int WaitMs = 200;

    private readonly SerialPort _port;
    private readonly ByteAligner _aligner;
    private readonly byte[] _block;
    private int _handedOver;
    private bool _hasBegun;

    private SerialSource(SerialPort port, PcmFormat format)
    {
        _port = port;
        Format = format;
        _aligner = new ByteAligner(format);
        _block = new byte[ByteAligner.BlockFrames * format.BytesPerFrame];
        _handedOver = _block.Length;
        port.ErrorReceived += (_, _) => Overruns++;
    }

    public override PcmFormat Format { get; }

    public static long LeastBaud(PcmFormat format) => (long)BitsPerByte * format.BytesPerFrame * format.RateHz;

    public static SerialSource Open(string name, int baud, PcmFormat format)
    {
        var port = new SerialPort(name, baud) { ReadTimeout = WaitMs };
        try
        {
            port.Open();
            RaiseDtr(port);
            return new SerialSource(port, format);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            port.Dispose();
            throw new InputException(new SerialPortClosed(name, error.GetBaseException().Message), error);
        }
    }

    public override int Read(Span<byte> buffer, CancellationToken cancellation)
    {
        if (_handedOver == _block.Length)
        {
            ReadAlignedBlock(cancellation);
        }

        int count = Math.Min(_block.Length - _handedOver, buffer.Length / Format.BytesPerFrame * Format.BytesPerFrame);
        _block.AsSpan(_handedOver, count).CopyTo(buffer);
        _handedOver += count;
        return count;
    }

    public override void Dispose() => _port.Dispose();

    /// <summary>A Raspberry Pi Pico sends nothing until DTR is set.</summary>
    private static void RaiseDtr(SerialPort port)
    {
        try
        {
            port.DtrEnable = true;
        }
        catch (IOException)
        {
            // A pseudo-terminal has no DTR line, and needs none.
        }
    }

    private void ReadAlignedBlock(CancellationToken cancellation)
    {
        Fill(from: 0, cancellation);
        if (_aligner.Offset(_block) is > 0 and var offset)
        {
            _block.AsSpan(offset).CopyTo(_block);
            Fill(from: _block.Length - offset, cancellation);
            Overruns += _hasBegun ? 1 : 0;
        }

        _hasBegun = true;
        _handedOver = 0;
    }

    private void Fill(int from, CancellationToken cancellation)
    {
        for (int length = from; length < _block.Length; )
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                length += _port.Read(_block, length, _block.Length - length);
            }
            catch (TimeoutException)
            {
                // The watchdog decides how long the port may stay silent.
            }
            catch (Exception error)
                when (error is IOException or InvalidOperationException or UnauthorizedAccessException)
            {
                throw new InputException(new SerialPortStopped(_port.PortName, error.Message), error);
            }
        }
    }
}
