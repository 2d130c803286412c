using System.CommandLine;
using System.CommandLine.Help;

namespace Ripplecast.Cli;

/// <summary>An error in the command line itself.</summary>
internal sealed class UsageException(string message) : Exception(message);

/// <summary>The base class of the verbs. A verb declares its flags as fields, and reports errors by throwing.</summary>
internal abstract class Verb : Command
{
    private const int Failure = 1;
    private const int WrongUsage = 2;

    private readonly string _example;

    protected Verb(string name, string description, string example)
        : base(name, description)
    {
        _example = example;
        SetAction(line =>
        {
            Line = line;
            Run();
        });
    }

    private ParseResult? Line { get; set; }

    /// <summary>Runs a command line and returns the exit code.</summary>
    public static int Invoke(RootCommand root, string[] arguments)
    {
        // By default "@" opens a response file, but the name of a file or column may begin with it.
        var line = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        var verb = line.CommandResult.Command as Verb;
        try
        {
            if (line.Errors.Count > 0)
            {
                throw new UsageException(string.Join(" ", line.Errors.Select(error => error.Message)));
            }

            int code = line.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
            if (line.Action is HelpAction && verb is not null)
            {
                Console.WriteLine($"Example:\n  ripplecast {verb.Name} {verb._example}".TrimEnd());
            }

            return code;
        }
        catch (UsageException error)
        {
            Console.Error.WriteLine(
                $"ripplecast: {error.Message}\nSee 'ripplecast {(verb is null ? "" : verb.Name + " ")}--help'."
            );
            return WrongUsage;
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            Console.Error.WriteLine(Output.Terminal.Plain($"ripplecast: {error.Message}"));
            return Failure;
        }
    }

    public static void Warn(string message) => Console.Error.WriteLine(Output.Terminal.Plain($"warning: {message}"));

    public static void WarnOfAll(IEnumerable<string> messages)
    {
        foreach (string message in messages)
        {
            Warn(message);
        }
    }

    /// <summary>Declares a flag. The function that is returned gives its value while the verb runs.</summary>
    public Func<T> Flag<T>(string name, string description, T fallback = default!, string? valueName = null)
    {
        var option = new Option<T>(name) { Description = description, HelpName = valueName };
        if (!EqualityComparer<T>.Default.Equals(fallback, default) && fallback is not Array)
        {
            option.DefaultValueFactory = _ => fallback;
        }

        Add(option);
        return () => Line!.GetValue(option) ?? fallback;
    }

    /// <summary>
    /// Declares a flag whose text <paramref name="parse"/> reads. That function reports an error with a
    /// FormatException.
    /// </summary>
    public Func<T?> ParsedFlag<T>(string name, string description, string valueName, Func<string, T> parse)
    {
        var text = Flag<string?>(name, description, valueName: valueName);
        return () => text() is { } value ? Parse(name, value, parse) : default;
    }

    /// <summary>Declares a flag that takes values separated by commas, and may be repeated.</summary>
    public Func<List<T>> ListFlag<T>(string name, string description, string valueName, Func<string, T> parse)
    {
        var texts = Flag<string[]>(name, description, [], valueName);
        return () =>
            [
                .. texts()
                    .SelectMany(text => text.Split(',', StringSplitOptions.TrimEntries))
                    .Select(text => Parse(name, text, parse)),
            ];
    }

    /// <summary>Declares a flag that takes one of an enumeration's names, in lower case with hyphens.</summary>
    public Func<T?> ChoiceFlag<T>(string name, string description)
        where T : struct, Enum
    {
        string[] words = YamlMap.Words<T>();
        T? Parse(string text) =>
            Array.IndexOf(words, text.ToLowerInvariant()) is >= 0 and var index
                ? Enum.GetValues<T>()[index]
                : throw new FormatException($"'{text}' is not one of {string.Join(", ", words)}");
        return ParsedFlag(name, description, string.Join('|', words), Parse);
    }

    /// <summary>Declares a flag for a number within limits.</summary>
    public Func<double?> NumberFlag(string name, string description, string valueName, double least, double most) =>
        ParsedFlag<double?>(name, description, valueName, text => ParseNumber(text, least, most));

    /// <summary>Declares a flag for a whole number within limits.</summary>
    public Func<int?> IntegerFlag(string name, string description, int least, int most) =>
        ParsedFlag<int?>(name, description, "N", text => ParseInteger(text, least, most));

    /// <summary>Declares the flag for the length of a row.</summary>
    public Func<int?> StepFlag() =>
        ParsedFlag<int?>("--step", "Minutes from one row to the next. [default: 60]", "15|30|60", text =>
            text is "15" or "30" or "60"
                ? int.Parse(text, null)
                : throw new FormatException($"'{text}' is not one of 15, 30 and 60")
        );

    public Func<string> Operand(string name, string description) =>
        Declare(new Argument<string>(name) { Description = description });

    public Func<string[]> Operands(string name, string description) =>
        Declare(new Argument<string[]>(name) { Description = description, Arity = ArgumentArity.OneOrMore });

    public static double ParseNumber(string text, double least, double most) =>
        double.TryParse(text, System.Globalization.NumberStyles.Float, null, out double value)
        && value >= least
        && value <= most
            ? value
            : throw new FormatException($"'{text}' is not a number from {least} to {most}");

    public static int ParseInteger(string text, int least, int most) =>
        int.TryParse(text, out int value) && value >= least && value <= most
            ? value
            : throw new FormatException($"'{text}' is not a whole number from {least} to {most}");

    public static T Parse<T>(string flag, string text, Func<string, T> parse)
    {
        try
        {
            return parse(text);
        }
        catch (FormatException error)
        {
            throw new UsageException($"{flag}: {error.Message}");
        }
    }

    protected abstract void Run();

    private Func<T> Declare<T>(Argument<T> argument)
    {
        argument.Validators.Add(result =>
        {
            if (
                result.Tokens.FirstOrDefault(token => token.Value.StartsWith("--", StringComparison.Ordinal)) is
                { } flag
            )
            {
                result.AddError($"Unknown flag '{flag.Value}'.");
            }
        });
        Add(argument);
        return () => Line!.GetRequiredValue(argument);
    }
}
