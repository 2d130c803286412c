using System.ComponentModel;
using System.Diagnostics;

namespace Ripplecast.Audio;

/// <summary>Raw samples from a program's standard output. The program is started directly, with no shell.</summary>
internal sealed class CommandSource : AudioSource
{
    /// <summary>The capacity of a pipe on Linux.</summary>
    private const int PipeBytes = 65_536;

    private readonly Process _process;
    private readonly byte[] _unread = new byte[PipeBytes];
    private int _unreadCount;
    private volatile string _lastErrorLine = "";

    private CommandSource(Process process, PcmFormat format)
    {
        _process = process;
        Format = format;
        process.ErrorDataReceived += (_, line) =>
        {
            _lastErrorLine = line.Data ?? _lastErrorLine;

            // arecord prints this word when it loses samples, and then continues.
            Overruns += line.Data?.Contains("overrun", StringComparison.OrdinalIgnoreCase) == true ? 1 : 0;
        };
        process.BeginErrorReadLine();
    }

    public override PcmFormat Format { get; }

    public static CommandSource Start(IReadOnlyList<string> command, PcmFormat format)
    {
        try
        {
            var start = new ProcessStartInfo(command[0], command.Skip(1))
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            };
            return new CommandSource(Process.Start(start)!, format);
        }
        catch (Win32Exception error)
        {
            throw new InputException(
                $"cannot start '{command[0]}': {new Win32Exception(error.NativeErrorCode).Message}",
                error
            );
        }
    }

    public override int Read(Span<byte> buffer, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        while (_unreadCount < Format.BytesPerFrame)
        {
            _unreadCount += ReadPipe(cancellation);
        }

        int count = Math.Min(_unreadCount, buffer.Length) / Format.BytesPerFrame * Format.BytesPerFrame;
        _unread.AsSpan(0, count).CopyTo(buffer);
        _unread.AsSpan(count.._unreadCount).CopyTo(_unread);
        _unreadCount -= count;
        return count;
    }

    public override void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.StandardOutput.Dispose();
        _process.Dispose();
    }

    /// <summary>
    /// Reads asynchronously, because a child of the killed program may keep the pipe open and block a plain read.
    /// </summary>
    private int ReadPipe(CancellationToken cancellation)
    {
        var reading = _process
            .StandardOutput.BaseStream.ReadAsync(_unread.AsMemory(_unreadCount), cancellation)
            .AsTask();
        int count = reading.WaitAsync(cancellation).GetAwaiter().GetResult();
        return count > 0
            ? count
            : throw new InputException(
                _process.WaitForExit(1000)
                    ? $"'{_process.StartInfo.FileName}' ended with code {_process.ExitCode}. {_lastErrorLine}".TrimEnd()
                    : $"'{_process.StartInfo.FileName}' closed its output"
            );
    }
}
