using Ripplecast.Forecasting.Models;

namespace Ripplecast.Forecasting.Portfolios;

/// <summary>
/// The recent errors of one meter, or of several added up, by hour and lead. Hour 0 is the oldest, and the last hour
/// ends at the origin.
/// </summary>
internal sealed class ErrorHistory
{
    /// <summary>Seventeen weeks hold enough errors for every hour of the day.</summary>
    public const int Hours = 17 * Calendars.Hour.PerWeek;

    /// <summary>
    /// The errors of independent meters grow with the square root of their number, and shared errors with the number
    /// itself. This exponent lies between the two.
    /// </summary>
    private const double GrowthExponent = 0.75;

    private readonly double[] _errorsKw = new double[Hours * Leads.Count];

    /// <summary>
    /// The summed size of the meters that have each error. A meter's size is its mean absolute error.
    /// </summary>
    private readonly double[] _presentKw = new double[Hours * Leads.Count];
    private double _sizeKw;

    /// <summary>Adds a meter's errors, which are laid out by hour and then by lead. NaN marks a missing one.</summary>
    public void Add(ReadOnlySpan<float> errorsKw)
    {
        double sizeKw = SizeKw(errorsKw);
        _sizeKw += sizeKw;
        for (int i = 0; i < errorsKw.Length; i++)
        {
            if (!float.IsNaN(errorsKw[i]))
            {
                _errorsKw[i] += errorsKw[i];
                _presentKw[i] += sizeKw;
            }
        }
    }

    /// <summary>The share of the meters that have an error, weighted by their sizes.</summary>
    public double Share(int hour, int lead) => _sizeKw > 0 ? _presentKw[hour * Leads.Count + lead] / _sizeKw : 0;

    /// <summary>The error of the sum, scaled up for the meters that lack the hour. It is NaN if all lack it.</summary>
    public double ErrorKw(int hour, int lead) =>
        Share(hour, lead) is > 0 and var share
            ? _errorsKw[hour * Leads.Count + lead] / Math.Pow(share, GrowthExponent)
            : double.NaN;

    private static double SizeKw(ReadOnlySpan<float> errorsKw)
    {
        double sumKw = 0;
        int count = 0;
        foreach (float errorKw in errorsKw)
        {
            if (!float.IsNaN(errorKw))
            {
                sumKw += Math.Abs(errorKw);
                count++;
            }
        }

        // A meter that is forecast without error must still count as present.
        return count == 0 ? 0 : Math.Max(sumKw / count, double.Epsilon);
    }
}
