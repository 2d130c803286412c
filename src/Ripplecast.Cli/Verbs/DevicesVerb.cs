using System.Text.Json;
using Ripplecast.Audio;

namespace Ripplecast.Cli.Verbs;

internal sealed class DevicesVerb()
    : Verb("devices", "Lists sound devices and serial ports, each as a source to paste into the configuration.", "")
{
    protected override void Run()
    {
        var devices = CaptureDevice.ListAll(Warn);
        foreach (var device in devices)
        {
            Console.WriteLine(
                $"source: {{ {device.Kind}: {JsonSerializer.Serialize(device.Name)} }}".PadRight(56)
                    + $" # {device.Description}"
            );
        }

        if (devices.Count == 0)
        {
            Console.Error.WriteLine(
                "No capture device was found. On Linux the user needs the groups 'audio' and 'dialout'."
            );
        }
    }
}
