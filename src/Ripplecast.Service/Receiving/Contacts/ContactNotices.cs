using NodaTime;

namespace Ripplecast.Service.Receiving.Contacts;

internal sealed record ContactSilent(string Origin)
    : Notice($"No value has come from {Origin}, so the relay's state is not known.");

internal sealed record ContactValueMissing(string Topic, IReadOnlyList<string> Keys)
    : Notice(
        $"Messages come on {Topic}, and have no value at the contact's 'path'. "
            + $"They have the keys: {string.Join(", ", Keys)}"
    );

internal sealed record ContactValueUnknown(string Value)
    : Notice($"The contact's value '{Value}' is not understood. List the values that mean on under 'on_values'.");

internal sealed record ContactFrozen(string Value, Instant Since)
    : Notice($"The contact seems frozen. Its value '{Value}' has not switched the relay since {Json.Stamp(Since)}.");
