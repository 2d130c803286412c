using System.Text.Json;
using NodaTime;
using Ripplecast.Storage;

namespace Ripplecast.Service.Declarations;

/// <summary>Stores one declaration for each meter and day. Declarations are never deleted.</summary>
internal sealed class DeclarationStore(ISiteStore store)
{
    public async Task<Declaration?> FindAsync(string meter, LocalDate day) =>
        Parse(await store.SettingAsync(Key(meter, day)));

    /// <summary>
    /// Stores a declaration, unless the stored one is frozen. A stored deadline that has passed stays in force when
    /// the settings change.
    /// </summary>
    /// <param name="make">Makes the declaration. It is called only if that is needed.</param>
    public async Task ReviseAsync(
        string meter,
        LocalDate day,
        Instant deadline,
        Instant now,
        Func<Task<Declaration>> make
    )
    {
        string? stored = await store.SettingAsync(Key(meter, day));
        var before = Parse(stored);
        if (before?.Deadline <= now)
        {
            return;
        }

        // If the deadline has been moved into the past, the last draft is frozen.
        var revised = before is not null && deadline <= now ? before : await make();
        await store.ReplaceSettingAsync(Key(meter, day), stored, Json.Write(revised with { Deadline = deadline }));
    }

    private static string Key(string meter, LocalDate day) => $"declaration/{meter}/{day:R}";

    private static Declaration? Parse(string? json) =>
        json is null ? null : JsonSerializer.Deserialize<Declaration>(json, Json.Options);
}
