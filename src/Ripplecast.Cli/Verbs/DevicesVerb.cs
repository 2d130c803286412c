using System.Text.Json;
using Ripplecast.Audio;

namespace Ripplecast.Cli.Verbs;

internal sealed class DevicesVerb()
    : Verb("devices", "Lists sound devices and serial ports, each as a source to paste into the configuration.", "")
{
    public static List<CaptureDevice> Find()
    {
        var devices = CaptureDevice.ListSerialPorts();
        try
        {
            devices.InsertRange(0, CaptureDevice.ListSoundCards());
        }
        catch (InputException error)
        {
            Warn(error.Message);
        }

        return devices;
    }

    protected override void Run()
    {
        var devices = Find();
        foreach (var device in devices)
        {
            Console.WriteLine(
                $"source: {{ {device.Kind}: {JsonSerializer.Serialize(device.Name)} }}".PadRight(56)
                    + $" # {device.Description}");
        }

        if (devices.Count == 0)
        {
            Console.Error.WriteLine(
                "No capture device was found. On Linux the user needs the groups 'audio' and 'dialout'.");
        }
    }
}
