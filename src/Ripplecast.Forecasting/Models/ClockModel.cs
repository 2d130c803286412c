using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models;

/// <summary>A model that needs only the local clock, so it can store its predictions in advance.</summary>
internal abstract class ClockModel : ILoadModel
{
    private const int Rows = Leads.Longest + 1;

    /// <summary>A row for each of the last week's origins.</summary>
    private readonly float[] _predictionsKw = new float[Rows * Leads.Count];
    private readonly long[] _origins = new long[Rows];

    public void Learn(in Hour hour, double loadKw, Span<double> predictions)
    {
        if (double.IsNaN(loadKw))
        {
            return;
        }

        Update(hour, loadKw);
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            int ahead = Leads.Hours[lead];
            long origin = hour.Index - ahead;
            bool isKnown = origin > 0 && _origins[origin % Rows] == origin;
            predictions[lead] = isKnown ? _predictionsKw[origin % Rows * Leads.Count + lead] : double.NaN;
            var target = hour with { Index = hour.Index + ahead, LocalIndex = hour.LocalIndex + ahead };
            _predictionsKw[hour.Index % Rows * Leads.Count + lead] = (float)At(target).Total;
        }

        _origins[hour.Index % Rows] = hour.Index;
    }

    public void Predict(ReadOnlySpan<Hour> hours, Span<Expectation> expectations)
    {
        for (int i = 0; i < hours.Length; i++)
        {
            expectations[i] = new Expectation(At(hours[i]));
        }
    }

    /// <summary>The forecast for an hour, by its indexes alone.</summary>
    public abstract LoadParts At(in Hour hour);

    protected abstract void Update(in Hour hour, double loadKw);
}
