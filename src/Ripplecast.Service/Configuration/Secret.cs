using System.Security.Cryptography;
using System.Text;

namespace Ripplecast.Service.Configuration;

/// <summary>A password or token. It prints as stars, so that no log or record can show it by accident.</summary>
public sealed class Secret(string value)
{
    public string Reveal() => value;

    /// <summary>Compares in constant time, so that the duration does not reveal how much of a guess is right.</summary>
    public bool Matches(string? guess) =>
        guess is not null && CryptographicOperations.FixedTimeEquals(Hash(guess), Hash(value));

    /// <summary>Signs a text with the secret. The signature does not reveal the secret.</summary>
    public string Sign(string text) =>
        Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(value), Encoding.UTF8.GetBytes(text)));

    public override string ToString() => "***";

    private static byte[] Hash(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));
}
