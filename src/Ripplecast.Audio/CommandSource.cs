using System.ComponentModel;
using System.Diagnostics;

namespace Ripplecast.Audio;

/// <summary>Raw samples from a program's standard output. The program is started directly, with no shell.</summary>
internal sealed class CommandSource : StreamSource
{
    private readonly Process _process;
    private volatile string _lastComplaint = "";

    private CommandSource(Process process, PcmFormat format)
        : base(process.StandardOutput.BaseStream, format)
    {
        _process = process;
        process.ErrorDataReceived += (_, line) =>
        {
            _lastComplaint = line.Data ?? _lastComplaint;

            // This is how arecord says that it lost samples and carries on.
            Overruns += line.Data?.Contains("overrun", StringComparison.OrdinalIgnoreCase) == true ? 1 : 0;
        };
        process.BeginErrorReadLine();
    }

    public static CommandSource Start(IReadOnlyList<string> command, PcmFormat format)
    {
        try
        {
            var start = new ProcessStartInfo(command[0], command.Skip(1)) { RedirectStandardOutput = true, RedirectStandardError = true };
            return new CommandSource(Process.Start(start)!, format);
        }
        catch (Win32Exception error)
        {
            throw new InputException($"cannot start '{command[0]}': {new Win32Exception(error.NativeErrorCode).Message}", error);
        }
    }

    public override int Read(Span<byte> buffer, CancellationToken cancellation)
    {
        // A read from a pipe returns only when the writer writes or dies.
        using var stop = cancellation.UnsafeRegister(static process => ((Process)process!).Kill(entireProcessTree: true), _process);
        int count = base.Read(buffer, cancellation);
        cancellation.ThrowIfCancellationRequested();
        return count > 0 ? count : throw new InputException(_process.WaitForExit(1000)
            ? $"'{_process.StartInfo.FileName}' ended with code {_process.ExitCode}. {_lastComplaint}".TrimEnd()
            : $"'{_process.StartInfo.FileName}' closed its output");
    }

    public override void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        base.Dispose();
        _process.Dispose();
    }
}
