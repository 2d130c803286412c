namespace Ripplecast.Relays.Identification;

internal sealed record NoRelaySwitched()
    : Notice("No relay has switched in these telegrams yet. A day of them usually shows most.");

internal sealed record RandomSlots(int Count)
    : Notice($"{Count} slots change at random, as in Versacom and other data frames, and are left out.");

internal sealed record RelayMovesLoad(string Relay, double StepKw, int Agreeing, int Starts)
    : Notice($"{Relay} switches {StepKw:F1} kW here: the load rose by that at {Agreeing} of its {Starts} starts.");

internal sealed record RelaysAlike(IReadOnlyList<string> Relays)
    : Notice(
        $"It has always switched together with {string.Join(", ", Relays)}; "
            + "a day on which they differ will show which one is yours."
    );

internal sealed record TooFewStarts(int LeastStarts)
    : Notice($"Too early to tell: the meter's readings must cover at least {LeastStarts} starts of a relay.");

internal sealed record RelayMayMoveLoad(string Relay, double StepKw)
    : Notice($"{Relay} may switch about {StepKw:F1} kW here, but the steps are too few or uneven to be sure.");

internal sealed record NoRelayMovesLoad() : Notice("None of these relays moves this meter's load.");

internal sealed record NoTestedRelayMovesLoad(int Untested)
    : Notice($"None of these relays moves this meter's load, though {Untested} have switched too seldom to tell.");

internal sealed record ReadingsCoarse(long Minutes)
    : Notice(
        $"The readings are {Minutes} minutes apart. They miss loads that run for less than twice as long, "
            + "and cannot separate relays that switch between the same two readings, nor a relay from a timer. "
            + "Readings a minute apart can."
    );

internal sealed record ReadingsTooCoarse(long Minutes)
    : Notice(
        $"The readings are {Minutes} minutes apart, too coarse to show a relay. "
            + "Readings must be at most an hour apart, and a minute is best."
    );
