using System.Xml;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>
/// Reads XML node by node. A document type is refused, which rules out all internal and external entities.
/// </summary>
internal static class MeterXml
{
    private const int MostDepth = 32;

    /// <param name="take">Receives the reader at each node.</param>
    public static void Read(FileContent content, Action<XmlReader> take)
    {
        using var text = content.OpenText();
        while (char.IsWhiteSpace((char)text.Peek()))
        {
            text.Read();
        }

        try
        {
            using var reader = XmlReader.Create(
                text,
                new XmlReaderSettings { DtdProcessing = DtdProcessing.Prohibit, XmlResolver = null }
            );
            while (reader.Read())
            {
                take(reader.Depth <= MostDepth ? reader : throw new InputException(new XmlTooDeep(MostDepth)));
            }
        }
        catch (XmlException error)
        {
            bool hasType = content.Head.Contains("<!DOCTYPE", StringComparison.Ordinal);
            throw new InputException(hasType ? new XmlHasDocumentType() : new XmlDamaged(error.LineNumber), error);
        }
    }

    public static int Line(this XmlReader reader) => ((IXmlLineInfo)reader).LineNumber;
}
