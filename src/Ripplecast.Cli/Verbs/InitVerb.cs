using NodaTime;
using Ripplecast.Audio;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Mqtt;

namespace Ripplecast.Cli.Verbs;

internal sealed class InitVerb : Verb
{
    private readonly Func<Uri?> _url;
    private readonly Func<double?> _seconds;
    private readonly Func<string> _out,
        _dataDirectory;
    private readonly Func<string?> _username,
        _country;
    private readonly Func<DateTimeZone?> _zone;

    public InitVerb()
        : base(
            "init",
            "Writes a first configuration from what it finds.",
            "--url mqtt://127.0.0.1:1883 --seconds 60 --out ripplecast.yaml"
        )
    {
        _url = ParsedFlag(
            "--url",
            "The broker on which to listen for meters. [default: none; the service runs its own]",
            "URL",
            NetworkSection.ParseBroker
        );
        _username = Flag<string?>(
            "--username",
            $"For the broker; its password is read from {FirstConfiguration.PasswordVariable}.",
            valueName: "NAME"
        );
        _seconds = NumberFlag(
            "--seconds",
            "How long to listen; 0 leaves the meters to the dashboard. [default: 60]",
            "S",
            0,
            86_400
        );
        _zone = ParsedFlag("--timezone", "The site's zone. [default: this machine's]", "ZONE", TimeText.Zone);
        _country = ParsedFlag<string?>(
            "--country",
            "For public holidays, such as CH or AU-VIC. [default: the zone's]",
            "CODE",
            CheckedCountry
        );
        _dataDirectory = Flag("--data-dir", "Where the service will store its data.", "./data", "FOLDER");
        _out = Flag("--out", "The file to write, which must not exist.", "ripplecast.yaml", "FILE");
    }

    private static bool IsAtTerminal => !Console.IsInputRedirected && !Console.IsErrorRedirected;

    protected override void Run()
    {
        string path = Path.GetFullPath(_out());
        if (Path.Exists(path) || !Directory.Exists(Path.GetDirectoryName(path)))
        {
            throw new InputException(
                Path.Exists(path)
                    ? $"{path} exists already, and is left as it is; name another with --out"
                    : $"there is no folder for {path}"
            );
        }

        var zone = _zone() ?? MachineZone();
        var devices = CaptureDevice.ListAll(Warn);
        string? country = _country() ?? Ask("Country, for public holidays", CountryOf(zone), CheckedCountry);
        var found = new FirstConfiguration(zone, country, devices)
        {
            Broker = _url()
                ?? Ask(
                    "MQTT broker, such as mqtt://127.0.0.1:1883; empty to run one inside",
                    null,
                    NetworkSection.ParseBroker
                ),
            Username = _username(),
            DataDirectory = _dataDirectory(),
            Receiver =
                devices.Count == 0
                    ? null
                    : Ask(DeviceQuestion(devices), null, text => devices[ParseInteger(text, 1, devices.Count) - 1]),
        };
        string text = (found with { Meters = found.Broker is { } url ? Listen(url) : [] }).Write();
        ConfigurationFile.Parse(text, path);
        WriteNew(path, text);

        string schema = Path.Combine(Path.GetDirectoryName(path)!, FirstConfiguration.SchemaFile);
        if (!Path.Exists(schema))
        {
            WriteNew(schema, ConfigurationFile.Schema);
        }

        Console.WriteLine($"Wrote {_out()}. Read it, and then: ripplecast run --config {_out()}");
    }

    private static string CheckedCountry(string code) =>
        new SiteCalendar(DateTimeZone.Utc, code).Country!.ToUpperInvariant();

    private static DateTimeZone MachineZone()
    {
        var zone = DateTimeZoneProviders.Tzdb.GetZoneOrNull(
            NodaTime.TimeZones.TzdbDateTimeZoneSource.Default.GetSystemDefaultId() ?? ""
        );
        if (zone is null || (zone.MinOffset == Offset.Zero && zone.MaxOffset == Offset.Zero))
        {
            Warn(
                "this machine is on UTC; "
                    + "put the site's own zone into the file, because forecasts follow its local days"
            );
        }

        return zone ?? DateTimeZone.Utc;
    }

    private static string? CountryOf(DateTimeZone zone) =>
        NodaTime
            .TimeZones.TzdbDateTimeZoneSource.Default.ZoneLocations?.FirstOrDefault(place => place.ZoneId == zone.Id)
            ?.CountryCode;

    private static string DeviceQuestion(List<CaptureDevice> devices) =>
        string.Concat(
            devices.Select((device, i) => Terminal.Plain($"  {i + 1}. {device.Name}: {device.Description}") + "\n")
        ) + "Which is connected to the mains; empty for none";

    /// <summary>Asks a question. Without a terminal, or for an empty answer, it returns the default.</summary>
    private static T? Ask<T>(string question, T? usual, Func<string, T> parse)
        where T : class
    {
        while (IsAtTerminal)
        {
            Console.Error.Write($"{question}{(usual is null ? "" : $" [{usual}]")}: ");
            try
            {
                return Console.ReadLine()?.Trim() is { Length: > 0 } answer ? parse(answer) : usual;
            }
            catch (FormatException error)
            {
                Console.Error.WriteLine(error.Message);
            }
        }

        return usual;
    }

    private static void WriteNew(string path, string text)
    {
        using var writer = new StreamWriter(new FileStream(path, FileMode.CreateNew));
        writer.Write(text);
    }

    private List<FoundMeter> Listen(Uri url)
    {
        string? password = Environment.GetEnvironmentVariable(FirstConfiguration.PasswordVariable);
        if (_username() is not null && string.IsNullOrEmpty(password))
        {
            throw new InputException(
                $"--username needs the password in the environment variable {FirstConfiguration.PasswordVariable}"
            );
        }

        var login = new MqttSettings
        {
            Username = _username(),
            Password = _username() is null ? null : new Secret(password!),
        };
        double seconds = _seconds() ?? 60;
        if (seconds == 0)
        {
            // The connection is still made, so that a wrong address or login is found now.
            BrokerListener
                .DiscoverAsync(login, new BrokerEndpoint(url, TimeProvider.System), TimeSpan.Zero)
                .GetAwaiter()
                .GetResult();
            return [];
        }

        Console.Error.WriteLine($"Listening to {url.Authority} for {seconds} s…");
        var meters = BrokerListener
            .DiscoverAsync(login, new BrokerEndpoint(url, TimeProvider.System), TimeSpan.FromSeconds(seconds))
            .GetAwaiter()
            .GetResult();
        Console.Error.WriteLine(
            meters.Count > 0
                ? $"Meters found: {string.Join(", ", meters.Select(meter => meter.Name))}."
                : "No meter was recognised. Some report only every five minutes: try 'ripplecast discover --seconds 330'."
        );
        return meters;
    }
}
