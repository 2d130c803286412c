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

internal sealed record WhichEntry() : Notice("which file of the archive is meant?");

internal sealed record UnpackedTooLarge(long LimitMb)
    : Notice($"unpacked, the file is larger than the limit of {LimitMb} MB for its size; unpack or split it");

internal sealed record InFile(string File, Notice Error) : Notice($"{File}: {Error.Text}");
