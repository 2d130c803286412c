using YamlDotNet.Core;
using YamlDotNet.Core.Events;

#if PUBLIC_YAML_MAP
namespace Ripplecast;

#else
namespace Ripplecast.Telegrams;

#endif

/// <summary>
/// Measures a YAML text as if its aliases were written out. This comes before loading, because the loader recurses, and
/// a stack overflow cannot be caught.
/// </summary>
internal static class YamlLimits
{
    private const int MostDepth = 32;

    /// <summary>A thousand meters that each repeat a long mapping stay below this.</summary>
    private const long MostRepeatedCharacters = 1_000_000;

    /// <exception cref="YamlException">The text is nested too deeply, or its aliases repeat too much.</exception>
    public static void Check(string text)
    {
        var parser = new Parser(new StringReader(text));
        var anchored = new Dictionary<AnchorName, Extent>();
        long repeatedCharacters = 0;

        Extent Resolve(AnchorAlias alias, int depth)
        {
            if (!anchored.TryGetValue(alias.Value, out var extent))
            {
                throw Refusal(alias, $"the alias '*{alias.Value}' must come after the whole value that it names");
            }

            repeatedCharacters += extent.Characters;
            if (repeatedCharacters > MostRepeatedCharacters)
            {
                throw Refusal(alias, $"aliases repeat more than {MostRepeatedCharacters} characters");
            }

            RequireShallow(alias, depth + extent.Depth);
            return extent;
        }

        Extent ReadNode(int depth)
        {
            if (parser.TryConsume<AnchorAlias>(out var alias))
            {
                return Resolve(alias, depth);
            }

            var node = parser.Consume<NodeEvent>();
            anchored.Remove(node.Anchor);
            var extent = node is Scalar scalar
                ? new Extent(1 + scalar.Value.Length, Depth: 0)
                : ReadChildren(node, depth + 1);
            if (!node.Anchor.IsEmpty)
            {
                anchored[node.Anchor] = extent;
            }

            return extent;
        }

        Extent ReadChildren(NodeEvent parent, int depth)
        {
            RequireShallow(parent, depth);
            var extent = new Extent(Characters: 1, Depth: 1);
            while (!parser.TryConsume<SequenceEnd>(out _) && !parser.TryConsume<MappingEnd>(out _))
            {
                var child = ReadNode(depth);
                extent = new Extent(extent.Characters + child.Characters, Math.Max(extent.Depth, 1 + child.Depth));
            }

            return extent;
        }

        parser.Consume<StreamStart>();
        while (parser.TryConsume<DocumentStart>(out _))
        {
            ReadNode(depth: 0);
            parser.Consume<DocumentEnd>();
        }
    }

    private static void RequireShallow(ParsingEvent place, int depth)
    {
        if (depth > MostDepth)
        {
            throw Refusal(place, $"nested more than {MostDepth} deep");
        }
    }

    private static YamlException Refusal(ParsingEvent place, string cause) => new(place.Start, place.End, cause);

    /// <summary>The size of a value, and how many lists and mappings lie within each other in it.</summary>
    private readonly record struct Extent(long Characters, int Depth);
}
