namespace Ripplecast.Metering.Feeds;

/// <summary>
/// Paths that are added and subtracted, such as "data.P - data.PO?". One that ends in "?" may be absent.
/// </summary>
public sealed class ValueSum
{
    private readonly List<(int Sign, string Path, bool IsOptional)> _terms = [];

    /// <exception cref="FormatException">A path is missing.</exception>
    public static ValueSum Parse(string text)
    {
        // Keys may hold hyphens, so an operator counts only between spaces.
        var sum = new ValueSum();
        string signed = text.StartsWith("- ", StringComparison.Ordinal) ? text : "+ " + text;
        foreach (
            string term in (" " + signed + " ")
                .Replace(" + ", "\n+", StringComparison.Ordinal)
                .Replace(" - ", "\n-", StringComparison.Ordinal)
                .Split('\n')
                .Skip(1)
        )
        {
            string path = term.Length > 0 ? term[1..].Trim().TrimEnd('?') : "";
            sum._terms.Add(
                path.Length > 0
                    ? (term[0] == '-' ? -1 : 1, path, term.TrimEnd().EndsWith('?'))
                    : throw new FormatException($"'{text}' is not a sum of paths such as 'a.b + c - d'")
            );
        }

        return sum;
    }

    /// <summary>Returns null if a required path is absent, and NaN if a value is not a number.</summary>
    public double? Evaluate(Payload payload)
    {
        double? sum = null;
        foreach (var (sign, path, isOptional) in _terms)
        {
            double? value = payload.Number(path);
            if (value is null && !isOptional)
            {
                return null;
            }

            sum = value is null ? sum : (sum ?? 0) + sign * value;
        }

        return sum;
    }
}
