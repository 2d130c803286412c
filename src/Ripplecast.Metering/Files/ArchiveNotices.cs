namespace Ripplecast.Metering.Files;

internal sealed record FileTooLarge(long LimitMb)
    : Notice($"the file is larger than the limit of {LimitMb} MB; split it");

internal sealed record ArchiveTooDeep(int Limit) : Notice($"archives are nested more than {Limit} deep");

internal sealed record ArchiveCutShort() : Notice("the archive is cut short");

internal sealed record ArchiveDamaged()
    : Notice("the archive is damaged, cut short, or packed in a way that cannot be read");

internal sealed record ArchiveTooFull(int Limit) : Notice($"the archive holds more than {Limit} files");

internal sealed record ArchiveLocked() : Notice("the archive is locked by a password");

internal sealed record ArchiveEmpty() : Notice("the archive is empty");

internal sealed record WhichEntry() : Notice("the files cannot be joined; which one is meant?");

internal sealed record UnpackedTooLarge(long LimitMb)
    : Notice($"unpacked, the file is larger than the limit of {LimitMb} MB for its size; unpack or split it");

internal sealed record InFile(string File, Notice Error) : Notice($"{File}: {Error.Text}");

internal sealed record FilesJoined(int Count)
    : Notice($"{Count} files are joined. Where they overlap, the later issue of the data counts.");

internal sealed record LaterFileCounts(int Count)
    : Notice($"The files disagree on {Count} values. The later issue of the data counts.");

internal sealed record FileReplacesAnother(string File, string Earlier)
    : Notice($"'{File}' replaces most values of '{Earlier}'. Check that both are of the same meter.");

internal sealed record FileLeftOut(string File, Notice Error) : Notice($"The file '{File}' is left out: {Error.Text}");

internal sealed record ManyFilesLeftOut(int Count) : Notice($"In all, {Count} files are left out.");

internal sealed record TooManyLayouts(int Limit)
    : Notice($"the files have more than {Limit} different layouts, so they are not one meter's history");
