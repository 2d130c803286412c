using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

internal sealed record StateTimesMissing() : Notice("the table has no column of dates and times");

internal sealed record StateColumnUnclear(IReadOnlyList<string> Columns)
    : Notice($"it is not clear which of {Table.Quoted(Columns)} has the states; call that column 'state'");

internal sealed record SeveralEntities(IReadOnlyList<string> Entities)
    : Notice($"the table has several entities: {Table.Quoted(Entities)}; export one, or name it as 'entity'");

internal sealed record TooManyStates(int Rows, int Changes)
    : Notice($"the table has more than {Rows} rows, or more than {Changes} changes");
