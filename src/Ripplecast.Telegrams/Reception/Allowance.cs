namespace Ripplecast.Telegrams.Reception;

/// <summary>Work that time earns and that can be saved up to a limit, so that noise never costs without bound.</summary>
internal sealed class Allowance(double earnedPerS, double mostSaved)
{
    private double _spent = double.MinValue;

    public bool TrySpend(double amount, double nowS)
    {
        double earned = earnedPerS * nowS;
        _spent = Math.Max(_spent, earned - mostSaved);
        if (earned - _spent < amount)
        {
            return false;
        }

        _spent += amount;
        return true;
    }
}
