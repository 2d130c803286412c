using NodaTime;
using Npgsql;

namespace Ripplecast.Cluster.Storage;

/// <summary>SQL with its values, which are always bound, as $1, $2…; an instant as Unix milliseconds.</summary>
internal sealed class Statement(string text, params object?[] values)
{
    public NpgsqlBatchCommand ToCommand()
    {
        var command = new NpgsqlBatchCommand(text);
        foreach (object? value in values)
        {
            command.Parameters.Add(
                new NpgsqlParameter
                {
                    Value = value is Instant time ? time.ToUnixTimeMilliseconds() : value ?? DBNull.Value,
                }
            );
        }

        return command;
    }
}
