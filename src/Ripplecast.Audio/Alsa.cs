using System.Runtime.InteropServices;

namespace Ripplecast.Audio;

/// <summary>The part of libasound that capture needs. A negative result is an errno.</summary>
internal static unsafe partial class Alsa
{
    public const int StreamCapture = 1;
    public const int OpenNonBlocking = 0x1;
    public const int OpenWithoutResampling = 0x10000;
    public const int AccessInterleaved = 3;
    public const int Interrupted = -4;
    public const int TryAgain = -11;

    private const string Library = "libasound.so.2";

    /// <summary>Loads the library, and keeps it from printing the errors that we report ourselves.</summary>
    public static void Load()
    {
        try
        {
            _ = SetErrorHandler(&IgnoreError);
        }
        catch (DllNotFoundException error)
        {
            throw new InputException(new AlsaMissing(), error);
        }
    }

    public static string Describe(int error) => Marshal.PtrToStringUTF8(ErrorText(error)) ?? $"error {error}";

    /// <summary>One property of a device hint.</summary>
    public static string? HintText(nint hint, string key)
    {
        nint text = GetHint(hint, key);
        string? value = Marshal.PtrToStringUTF8(text);
        NativeMemory.Free((void*)text);
        return value;
    }

    [LibraryImport(Library, EntryPoint = "snd_pcm_open", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(out nint pcm, string name, int stream, int mode);

    [LibraryImport(Library, EntryPoint = "snd_pcm_close")]
    public static partial int Close(nint pcm);

    [LibraryImport(Library, EntryPoint = "snd_pcm_hw_params_malloc")]
    public static partial int AllocateParameters(out nint parameters);

    [LibraryImport(Library, EntryPoint = "snd_pcm_hw_params_free")]
    public static partial void FreeParameters(nint parameters);

    [LibraryImport(Library, EntryPoint = "snd_pcm_hw_params_any")]
    public static partial int ReadParameters(nint pcm, nint parameters);

    [LibraryImport(Library, EntryPoint = "snd_pcm_hw_params_set_access")]
    public static partial int SetAccess(nint pcm, nint parameters, int access);

    [LibraryImport(Library, EntryPoint = "snd_pcm_hw_params_set_format")]
    public static partial int SetFormat(nint pcm, nint parameters, int format);

    [LibraryImport(Library, EntryPoint = "snd_pcm_hw_params_set_channels_near")]
    public static partial int SetChannelsNear(nint pcm, nint parameters, ref int channels);

    [LibraryImport(Library, EntryPoint = "snd_pcm_hw_params_set_rate_near")]
    public static partial int SetRateNear(nint pcm, nint parameters, ref int rateHz, nint direction);

    [LibraryImport(Library, EntryPoint = "snd_pcm_hw_params_set_period_time_near")]
    public static partial int SetPeriodNear(nint pcm, nint parameters, ref int microseconds, nint direction);

    [LibraryImport(Library, EntryPoint = "snd_pcm_hw_params_set_buffer_time_near")]
    public static partial int SetBufferNear(nint pcm, nint parameters, ref int microseconds, nint direction);

    [LibraryImport(Library, EntryPoint = "snd_pcm_hw_params")]
    public static partial int ApplyParameters(nint pcm, nint parameters);

    [LibraryImport(Library, EntryPoint = "snd_pcm_start")]
    public static partial int Start(nint pcm);

    [LibraryImport(Library, EntryPoint = "snd_pcm_wait")]
    public static partial int Wait(nint pcm, int milliseconds);

    [LibraryImport(Library, EntryPoint = "snd_pcm_readi")]
    public static partial nint ReadInterleaved(nint pcm, Span<byte> buffer, nuint frames);

    [LibraryImport(Library, EntryPoint = "snd_pcm_recover")]
    public static partial int Recover(nint pcm, int error, int silent);

    [LibraryImport(Library, EntryPoint = "snd_device_name_hint", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int ListHints(int card, string kind, out nint* hints);

    [LibraryImport(Library, EntryPoint = "snd_device_name_free_hint")]
    public static partial int FreeHints(nint* hints);

    [LibraryImport(Library, EntryPoint = "snd_device_name_get_hint", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint GetHint(nint hint, string key);

    [LibraryImport(Library, EntryPoint = "snd_strerror")]
    private static partial nint ErrorText(int error);

    [LibraryImport(Library, EntryPoint = "snd_lib_error_set_handler")]
    private static partial int SetErrorHandler(delegate* unmanaged<void> handler);

    [UnmanagedCallersOnly]
    private static void IgnoreError() { }
}
