using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using NodaTime;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting;

/// <summary>
/// Saves and loads what a forecaster has learnt. Only the same build can load the result, so keep the hours as well.
/// </summary>
public static class ForecasterCache
{
    /// <summary>The size of a model with weather, so that the stream need not grow.</summary>
    private const int UsualBytes = 260_000;

    /// <summary>
    /// The checksum detects only accidental damage. A cryptographic hash would load OpenSSL, which takes 5 MB.
    /// </summary>
    private const int ChecksumBytes = 16;

    private static readonly string _build = string.Join(
        ' ',
        new[]
        {
            typeof(Forecaster),
            typeof(Statistics.TrendLine),
            typeof(Signals.Phasor),
            typeof(PublicHoliday.IPublicHolidays),
        }
            .Select(type => $"{type.Module.ModuleVersionId}")
            .Concat([
                $"{Environment.Version.Major}",
                $"{RuntimeInformation.ProcessArchitecture}",
                DateTimeZoneProviders.Tzdb.VersionId,
            ])
    );

    /// <summary>Saves a forecaster, in about 250 kB.</summary>
    /// <param name="forecaster">The forecaster, which is not changed.</param>
    /// <param name="label">Any text, such as the meter's name. Loading needs the same text.</param>
    public static byte[] Save(Forecaster forecaster, string label)
    {
        using var stream = new MemoryStream(UsualBytes);
        stream.Position = ChecksumBytes;
        new StateCopier(stream, isLoading: false).VisitFields(forecaster);
        byte[] saved = stream.ToArray();
        Checksum(saved, label, forecaster.Calendar, forecaster.Options).CopyTo(saved, 0);
        return saved;
    }

    /// <summary>
    /// Loads a forecaster that continues exactly as the saved one would. Load only data that you have saved yourself.
    /// </summary>
    /// <returns>
    /// Null if it is damaged, or was saved by another build, or with another label, calendar or options.
    /// </returns>
    public static Forecaster? Load(byte[] saved, string label, SiteCalendar calendar, ForecastOptions options)
    {
        if (saved.Length < ChecksumBytes || !saved.AsSpan().StartsWith(Checksum(saved, label, calendar, options)))
        {
            return null;
        }

        var forecaster = new Forecaster(calendar, options);
        using var stream = new MemoryStream(saved) { Position = ChecksumBytes };
        new StateCopier(stream, isLoading: true).VisitFields(forecaster);
        return forecaster;
    }

    private static byte[] Checksum(byte[] saved, string label, SiteCalendar calendar, ForecastOptions options)
    {
        string[] setting =
        [
            _build,
            calendar.Zone.Id,
            $"{calendar.Country} {string.Join(' ', calendar.ClosedDays)}",
            $"{options.UnusualSensitivity} {options.ErrorWeeks}",
            $"{options.Model} {string.Join(' ', options.Away)} {string.Join(' ', options.Excluded)}",
            label,
        ];
        var hash = new XxHash128();
        hash.Append(Encoding.UTF8.GetBytes(string.Join('\n', setting)));
        hash.Append(saved.AsSpan(ChecksumBytes));
        return hash.GetHashAndReset();
    }
}
