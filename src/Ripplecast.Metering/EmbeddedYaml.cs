namespace Ripplecast.Metering;

/// <summary>The files of config/ that are built into this assembly.</summary>
internal static class EmbeddedYaml
{
    public static IEnumerable<string> Texts(string prefix)
    {
        var assembly = typeof(EmbeddedYaml).Assembly;
        foreach (
            string name in assembly
                .GetManifestResourceNames()
                .Where(name => name.StartsWith(prefix, StringComparison.Ordinal))
                .Order(StringComparer.Ordinal)
        )
        {
            using var reader = new StreamReader(assembly.GetManifestResourceStream(name)!);
            yield return reader.ReadToEnd();
        }
    }
}
