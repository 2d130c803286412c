using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Models.Auto.Blending;
using Ripplecast.Forecasting.Relays;

namespace Ripplecast.Forecasting;

/// <summary>Copies every field of a forecaster to or from a stream, byte for byte as it is in memory.</summary>
/// <remarks>
/// No model needs its own code to be saved, and no field can be forgotten. In return, only the same build can read the
/// result. Serialisation libraries need attributes and constructors on each type, and do not support inline arrays.
/// </remarks>
internal sealed class StateCopier(Stream stream, bool isLoading)
{
    private const BindingFlags OwnMembers =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    /// <summary>The types that a forecaster is given and does not learn. They are not copied.</summary>
    private static readonly Type[] _given =
    [
        typeof(SiteCalendar),
        typeof(ForecastOptions),
        typeof(BlendNetwork),
        typeof(Delegate),
    ];

    private static readonly ConcurrentDictionary<Type, (FieldInfo Field, Visitor Visit)[]> _fields = new();

    private delegate object? Visitor(StateCopier copier, object? value);

    public void VisitFields(object owner)
    {
        foreach (
            var (field, visit) in _fields.GetOrAdd(owner.GetType(), type =>
                [.. Learnt(type).Select(one => (one, For(one.FieldType)))]
            )
        )
        {
            object? value = visit(this, field.GetValue(owner));
            if (isLoading)
            {
                field.SetValue(owner, value);
            }
        }
    }

    private static IEnumerable<FieldInfo> Learnt(Type? type) =>
        type is null
            ? []
            : type.GetFields(OwnMembers)
                .Where(field => !Array.Exists(_given, field.FieldType.IsAssignableTo))
                .OrderBy(field => field.MetadataToken)
                .Concat(Learnt(type.BaseType));

    private static Visitor For(Type type) =>
        type == typeof(SortedList<string, RelayLoad>)
            ? VisitRelays
            : typeof(StateCopier)
                .GetMethod(
                    type.IsArray ? nameof(VisitArray) : nameof(VisitValue),
                    BindingFlags.Static | BindingFlags.NonPublic
                )!
                .MakeGenericMethod(type.GetElementType() ?? type)
                .CreateDelegate<Visitor>();

    private static object? VisitValue<T>(StateCopier copier, object? value)
    {
        if (!RuntimeHelpers.IsReferenceOrContainsReferences<T>())
        {
            return copier.Copy((T)value!);
        }

        if (!copier.Copy(value is not null))
        {
            return null;
        }

        value ??= RuntimeHelpers.GetUninitializedObject(typeof(T));
        copier.VisitFields(value);
        return value;
    }

    private static T[]? VisitArray<T>(StateCopier copier, object? value)
    {
        var items = (T[]?)value;
        if (copier.Copy(items?.Length) is not { } length)
        {
            return null;
        }

        Array.Resize(ref items, length);
        if (!RuntimeHelpers.IsReferenceOrContainsReferences<T>())
        {
            copier.CopyAll(items.AsSpan());
            return items;
        }

        for (int i = 0; i < length; i++)
        {
            items[i] = (T)Cached<T>.Visit(copier, items[i])!;
        }

        return items;
    }

    private static SortedList<string, RelayLoad> VisitRelays(StateCopier copier, object? value)
    {
        var relays = (SortedList<string, RelayLoad>)value!;
        foreach (
            char[] letters in VisitArray<char[]>(copier, relays.Keys.Select(name => name.ToCharArray()).ToArray())!
        )
        {
            string name = new(letters);
            relays.TryAdd(name, new RelayLoad());
            copier.VisitFields(relays[name]);
        }

        return relays;
    }

    private T Copy<T>(T value)
    {
        CopyAll(new Span<T>(ref value));
        return value;
    }

    /// <summary>Copies raw bytes, so the values must hold no references.</summary>
    private void CopyAll<T>(Span<T> values)
    {
        ref byte first = ref Unsafe.As<T, byte>(ref MemoryMarshal.GetReference(values));
        var bytes = MemoryMarshal.CreateSpan(ref first, values.Length * Unsafe.SizeOf<T>());
        if (isLoading)
        {
            stream.ReadExactly(bytes);
        }
        else
        {
            stream.Write(bytes);
        }
    }

    private static class Cached<T>
    {
        public static readonly Visitor Visit = For(typeof(T));
    }
}
