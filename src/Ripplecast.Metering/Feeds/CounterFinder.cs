using System.Text.RegularExpressions;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Feeds;

/// <summary>Looks in one device's messages for an energy counter that its mapping does not read.</summary>
public sealed partial class CounterFinder
{
    /// <summary>A number that merely varies seldom rises this often without one fall.</summary>
    private const int LeastRises = 5;

    private const int MostPaths = 100;

    private readonly Dictionary<(string Topic, string Path), Course> _courses = [];
    private bool _readsCounter;

    /// <summary>
    /// The path of a number that has only grown; null if there is none, or if the mapping reads a counter.
    /// </summary>
    public string? Path =>
        _courses
            .Where(one => one.Value is { HasFallen: false, Rises: >= LeastRises })
            .Select(one => one.Key.Path)
            .FirstOrDefault();

    /// <param name="result">What the mapping has read from the message.</param>
    public void Hear(FeedMessage message, FeedResult result)
    {
        _readsCounter |= result.Readings.Exists(found => found.Register.Quantity != Quantity.PowerKw);
        if (_readsCounter)
        {
            _courses.Clear();
            return;
        }

        if (Payload.Parse(message.Payload.Span, out _) is not { } payload)
        {
            return;
        }

        foreach (string path in payload.Paths(MostPaths).Where(path => !NoEnergy().IsMatch(path)))
        {
            bool isKnown = _courses.TryGetValue((message.Topic, path), out var before);
            if (payload.Number(path) is { } value && double.IsFinite(value) && (isKnown || _courses.Count < MostPaths))
            {
                _courses[(message.Topic, path)] = isKnown
                    ? before.After(value)
                    : new Course(value, Rises: 0, HasFallen: false);
            }
        }
    }

    /// <summary>
    /// Matches a bare value, which is the power itself, and the last keys of clocks and of other quantities.
    /// </summary>
    [GeneratedRegex(
        @"^\.$|(time|seen|seq|temp|volt|power|(?<![a-z])(ts|id|count)(?![a-z]))[^.]*$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex NoEnergy();

    private readonly record struct Course(double Last, int Rises, bool HasFallen)
    {
        public Course After(double value) =>
            new(value, Math.Min(LeastRises, Rises + (value > Last ? 1 : 0)), HasFallen || value < Last);
    }
}
