using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models;

/// <summary>A model that needs only the local clock, and so can write its claims down in advance.</summary>
internal abstract class ClockModel : ILoadModel
{
    private const int Rows = Leads.Longest + 1;

    private readonly (long Index, double LoadKw)[] _claims = new (long, double)[Rows * Leads.Count];

    public void Learn(in Hour hour, double loadKw, Span<double> claims)
    {
        if (double.IsNaN(loadKw))
        {
            return;
        }

        Update(hour, loadKw);
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            var (index, claim) = _claims[hour.Index % Rows * Leads.Count + lead];
            claims[lead] = index == hour.Index && index > 0 ? claim : double.NaN;
            int ahead = Leads.Hours[lead];
            var target = hour with { Index = hour.Index + ahead, LocalIndex = hour.LocalIndex + ahead };
            _claims[target.Index % Rows * Leads.Count + lead] = (target.Index, At(target).Total);
        }
    }

    public double Predict(ReadOnlySpan<Hour> hours, Span<LoadParts> parts)
    {
        for (int i = 0; i < hours.Length; i++)
        {
            parts[i] = At(hours[i]);
        }

        return 0;
    }

    protected abstract void Update(in Hour hour, double loadKw);

    /// <summary>The forecast for an hour, by its indexes alone.</summary>
    protected abstract LoadParts At(in Hour hour);
}
