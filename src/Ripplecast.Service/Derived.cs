namespace Ripplecast.Service;

/// <summary>
/// A result that is kept for as long as its inputs stay equal. Nobody resets it: whoever needs the result names the
/// present inputs, and gets it made again if they differ.
/// </summary>
internal sealed class Derived<TInputs, TResult>
    where TInputs : class, IEquatable<TInputs>
{
    /// <summary>The inputs of the last result; null if there is none, or if making the next one has failed.</summary>
    public TInputs? Inputs { get; private set; }

    /// <summary>The last result, which may be stale; the default before the first.</summary>
    public TResult? Last { get; private set; }

    public bool IsCurrent(TInputs inputs) => inputs.Equals(Inputs);

    /// <summary>If making the result fails, the next call makes it again whatever its inputs are.</summary>
    public async ValueTask<TResult> GetAsync(TInputs inputs, Func<Task<TResult>> make)
    {
        if (!IsCurrent(inputs))
        {
            Inputs = null;
            Last = await make();
            Inputs = inputs;
        }

        return Last!;
    }
}
