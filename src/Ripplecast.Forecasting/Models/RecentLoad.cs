using Ripplecast.Forecasting.Calendars;
using Ripplecast.Signals;

namespace Ripplecast.Forecasting.Models;

/// <summary>The latest hours by the local clock, with NaN in the gaps. The batch models are fitted to them.</summary>
internal sealed class RecentLoad(int capacity)
{
    private readonly History<double> _loads = new(capacity);
    private long _firstLocalIndex;

    public void Add(in Hour hour, double loadKw)
    {
        _firstLocalIndex = _loads.End == 0 ? hour.LocalIndex : _firstLocalIndex;
        while (_loads.End < hour.LocalIndex - _firstLocalIndex)
        {
            _loads.Append(double.NaN);
        }

        // Of the hour that repeats in autumn, only the first counts.
        if (_loads.End == hour.LocalIndex - _firstLocalIndex)
        {
            _loads.Append(loadKw);
        }
    }

    public (double[] Loads, long FirstLocalIndex) Latest()
    {
        long first = Math.Max(0, _loads.Start);
        return (_loads.Slice(first, (int)(_loads.End - first)).ToArray(), _firstLocalIndex + first);
    }
}
