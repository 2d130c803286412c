using System.Text.Json.Serialization;
using NodaTime;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Web;

/// <summary>A request that the dashboard never makes is wrong.</summary>
internal sealed record RequestRefused(string Cause) : Notice(Cause);

/// <param name="Field">The query parameter that holds the text.</param>
internal sealed record FieldInvalid(string Field, string Given, [property: JsonIgnore] string Expectation)
    : Notice($"{Field}: {Expectation}");

internal sealed record TokenNeeded()
    : Notice(
        "Other machines can reach this service, so its settings can be changed only with a token. "
            + "Give 'http' a 'token_env' or 'token_file' in the configuration."
    );

internal sealed record SoundCardsNotListed(string Cause) : Notice(Cause);

internal sealed record EntryNotStored(EntryKey Entry) : Notice($"The stored settings do not have {Entry}.");

internal sealed record NoSuchMeter(string Meter) : Notice($"There is no meter '{Meter}'.");

internal sealed record NoSuchReceiver(string Receiver) : Notice($"There is no receiver '{Receiver}'.");

internal sealed record NoSuchRelay(string Relay) : Notice($"There is no relay '{Relay}'.");

internal sealed record NoSuchChannel(string Receiver, string Protocol, double FrequencyHz)
    : Notice($"The receiver '{Receiver}' has no channel of '{Protocol}' near {FrequencyHz} Hz.");

internal sealed record NoSuchOffer(string Meter, string Offer) : Notice($"The meter '{Meter}' has no offer '{Offer}'.");

internal sealed record NoSuchHistory(string Name) : Notice($"No removed meter '{Name}' has a history.");

internal sealed record NoForecast(string Meter)
    : Notice($"The meter '{Meter}' has no forecast yet; it needs a few minutes of readings.");

internal sealed record NoPrices() : Notice("No prices are set. Set them on the dashboard, or under 'tariff'.");

internal sealed record NoEnvelope(long Id) : Notice($"There is no frame {Id}, or its envelope has expired.");

internal sealed record NoWaveform(string Receiver, long Id)
    : Notice($"The receiver '{Receiver}' has no voltage event {Id}, or it has expired.");

internal sealed record ScaleConfigured() : Notice("The configuration sets 'full_scale_v'. Change or remove it there.");

internal sealed record ScaleNeedsMains()
    : Notice("The receiver must have heard mains for three seconds, and its input must not clip.");

internal sealed record VoltageUnlikely(double VoltageV, double NominalV)
    : Notice(
        $"{VoltageV} V is far from the nominal {NominalV} V. Give the voltage at the socket, or set 'nominal_voltage_v'."
    );

internal sealed record TooManyWaiting(int Limit)
    : Notice($"{Limit} analyses are waiting already. Try again in a moment.");

internal sealed record AnalysisTimedOut(double Seconds)
    : Notice($"The analysis took over {Seconds} s. Send less, or use the command line.");

internal sealed record LengthInvalid(int Most) : Notice($"minutes: must be a whole number from 1 to {Most}");

internal sealed record NoStretchFits(int Minutes, Instant Before)
    : Notice($"No stretch of {Minutes} minutes fits before {Json.Stamp(Before)}.");

internal sealed record MonthNotBegun(string Month) : Notice($"The month {Month} has not begun.");

internal sealed record StateUnknown(string Value, Instant Time)
    : Notice(
        $"The state '{Value}' at {Json.Stamp(Time)} is not understood. "
            + "Write on and off, or give the relay's contact its 'on_values'."
    );

internal sealed record StatesInFuture(Instant Last)
    : Notice(
        $"The table reaches until {Json.Stamp(Last)}, which is in the future. "
            + "Check its time zone, or use a timetable."
    );

internal sealed record NoStates() : Notice("No row of the table says on or off.");
