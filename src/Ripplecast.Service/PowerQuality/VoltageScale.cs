using System.Text.Json;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.PowerQuality;

/// <summary>
/// The voltage of a sample of 1 on one receiver. The configuration gives it, or the user sets it from a multimeter.
/// </summary>
public sealed class VoltageScale
{
    private readonly Database _database;
    private readonly string _key;
    private readonly double? _configuredV;
    private readonly Lock _lock = new();
    private double? _storedV;

    public VoltageScale(ReceiverSettings receiver, Database database)
    {
        _database = database;
        _key = $"full_scale_v/{receiver.Name}";
        _configuredV = receiver.Quality?.FullScaleV;
        _storedV = JsonSerializer.Deserialize<double?>(database.Read(sql => sql.Setting(_key)) ?? "null");
    }

    public bool IsConfigured => _configuredV is not null;

    /// <summary>Null while there is no scale.</summary>
    public double? FullScaleV
    {
        get
        {
            lock (_lock)
            {
                return _configuredV ?? _storedV;
            }
        }
    }

    /// <summary>Null removes the scale.</summary>
    public async Task SetAsync(double? fullScaleV)
    {
        await _database.WriteAsync(sql => sql.SetSetting(_key, JsonSerializer.Serialize(fullScaleV)));
        lock (_lock)
        {
            _storedV = fullScaleV;
        }
    }
}
