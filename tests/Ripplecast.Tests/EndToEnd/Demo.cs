using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Microsoft.Playwright;

namespace Ripplecast.Tests.EndToEnd;

/// <summary>
/// One running demo, started while something else holds the usual MQTT port, and a Chromium for those who ask.
/// </summary>
public sealed partial class Demo : IAsyncLifetime
{
    private readonly TcpListener _otherBroker = new(IPAddress.Loopback, 1883);
    private IPlaywright? _playwright;
    private IBrowser? _browser;

    internal Child Process { get; private set; } = null!;

    public string Address => AddressLine().Match(Process.Output).Groups[1].Value;

    public async ValueTask InitializeAsync()
    {
        try
        {
            _otherBroker.Start();
        }
        catch (SocketException)
        {
            // A real broker holds it, which serves as well.
        }

        Process = Child.Start("demo", "--port", "0");
        await Until("forecast and telegram", () =>
            Process.Output.Contains("Forecast:", StringComparison.Ordinal)
            && Process.Output.Contains("Telegram:", StringComparison.Ordinal)
        );
    }

    public async Task<IPage> NewPageAsync(
        int width = 1280,
        ColorScheme scheme = ColorScheme.Light,
        string locale = "en-GB"
    )
    {
        string chromium = NeedProgram("chromium");
        _playwright ??= await Playwright.CreateAsync();
        _browser ??= await _playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = chromium,
                Args =
                [
                    "--disable-background-networking",
                    "--disable-component-update",
                    "--disable-sync",
                    "--disable-quic",
                    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                ],
            }
        );
        var page = await _browser.NewPageAsync(
            new()
            {
                ViewportSize = new() { Width = width, Height = 800 },
                ColorScheme = scheme,
                Locale = locale,
            }
        );
        page.SetDefaultTimeout(90_000);
        return page;
    }

    public async ValueTask DisposeAsync()
    {
        if (_browser is not null)
        {
            await _browser.DisposeAsync();
        }

        _playwright?.Dispose();
        _otherBroker.Dispose();
        Process.Stop();
    }

    [GeneratedRegex(@"Dashboard: (\S+)")]
    private static partial Regex AddressLine();
}

[CollectionDefinition(nameof(Demo))]
public sealed class DemoUsers : ICollectionFixture<Demo>;
