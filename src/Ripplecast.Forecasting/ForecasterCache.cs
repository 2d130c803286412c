using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using NodaTime;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting;

/// <summary>Saves what a forecaster has learnt. It is a cache and no format: keep the hours, since any other build refuses it.</summary>
public static class ForecasterCache
{
    /// <summary>A model with weather, so that the stream need not grow.</summary>
    private const int UsualBytes = 260_000;

    private static readonly string _build = string.Join(
        ' ',
        new[] { typeof(Forecaster), typeof(Statistics.TrendLine), typeof(Signals.Phasor), typeof(PublicHoliday.IPublicHolidays) }
            .Select(type => $"{type.Module.ModuleVersionId}")
            .Concat([$"{Environment.Version.Major}", $"{RuntimeInformation.ProcessArchitecture}", DateTimeZoneProviders.Tzdb.VersionId]));

    /// <summary>Saves a forecaster, in about 250 kB.</summary>
    /// <param name="forecaster">It is left as it is.</param>
    /// <param name="label">Any text, such as the meter's name. Loading needs the same.</param>
    public static byte[] Save(Forecaster forecaster, string label)
    {
        using var stream = new MemoryStream(UsualBytes);
        stream.Position = SHA256.HashSizeInBytes;
        new StateWalker(stream, isLoading: false).VisitFields(forecaster);
        byte[] saved = stream.ToArray();
        Seal(saved, label, forecaster.Calendar, forecaster.Options).CopyTo(saved, 0);
        return saved;
    }

    /// <summary>A forecaster that goes on exactly as the saved one would. Load only what you have saved yourself.</summary>
    /// <returns>Null if it is damaged, or was saved by another build, or with another label, calendar or options.</returns>
    public static Forecaster? Load(byte[] saved, string label, SiteCalendar calendar, ForecastOptions options)
    {
        if (saved.Length < SHA256.HashSizeInBytes || !saved.AsSpan().StartsWith(Seal(saved, label, calendar, options)))
        {
            return null;
        }

        var forecaster = new Forecaster(calendar, options);
        using var stream = new MemoryStream(saved) { Position = SHA256.HashSizeInBytes };
        new StateWalker(stream, isLoading: true).VisitFields(forecaster);
        return forecaster;
    }

    private static byte[] Seal(byte[] saved, string label, SiteCalendar calendar, ForecastOptions options)
    {
        string[] setting =
        [
            _build,
            calendar.Zone.Id,
            $"{calendar.Country} {string.Join(' ', calendar.ClosedDays)}",
            $"{options.Model} {string.Join(' ', options.Away)} {string.Join(' ', options.Excluded)}",
            label,
        ];
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(Encoding.UTF8.GetBytes(string.Join('\n', setting)));
        hash.AppendData(saved.AsSpan(SHA256.HashSizeInBytes));
        return hash.GetHashAndReset();
    }
}
