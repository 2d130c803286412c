using PublicHoliday;

namespace Ripplecast.Forecasting.Calendars;

/// <summary>Finds a country's holidays by ISO 3166 code, with the region where they differ.</summary>
internal static class PublicHolidays
{
    /// <summary>The regions that the holiday library names differently from their ISO codes.</summary>
    private static readonly Dictionary<string, string> _regionNames = new()
    {
        ["GB-ENG"] = "England",
        ["GB-WLS"] = "Wales",
        ["GB-SCT"] = "Scotland",
        ["GB-NIR"] = "NorthernIreland",
        ["FR-57"] = "AlsaceMoselle",
        ["FR-67"] = "AlsaceMoselle",
        ["FR-68"] = "AlsaceMoselle",
        ["PT-20"] = "Acores",
        ["PT-30"] = "Madeira",
        ["NZ-AUK"] = "AUCKLAND",
        ["NZ-CAN"] = "CANTERBURY",
        ["NZ-OTA"] = "OTAGO",
        ["NZ-WGN"] = "WELLINGTON",
    };

    private static readonly string[] _canadianRegions =
    [
        "AB",
        "BC",
        "MB",
        "NB",
        "NL",
        "NS",
        "NT",
        "NU",
        "ON",
        "PE",
        "QC",
        "SK",
        "YT",
    ];

    /// <summary>
    /// Returns the holidays, or null. A warning is added if the country or the region is not covered.
    /// </summary>
    /// <exception cref="FormatException">The text is not an ISO 3166 code.</exception>
    public static (IPublicHolidays? Holidays, string? Warning) Find(string code)
    {
        code = code.ToUpperInvariant();
        string[] parts = code.Split('-', 2);
        if (parts[0].Length != 2 || !parts[0].All(char.IsAsciiLetter) || parts is [_, ""] || parts[0] == "UK")
        {
            throw new FormatException($"'{code}' is not an ISO 3166 code such as CH, GB or AU-VIC");
        }

        if (!Enum.TryParse(parts[0], ignoreCase: true, out PublicHolidayCountryCode country))
        {
            return (null, $"no public holidays are known for {parts[0]}; name them as closed days");
        }

        var holidays = PublicHolidayFactory.GetPublicHolidayForCountry(country);
        if (parts is not [_, var region])
        {
            return (holidays, null);
        }

        return Regional(holidays, _regionNames.GetValueOrDefault(code, region)) is { } regional
            ? (regional, null)
            : (holidays, $"only the national holidays of {parts[0]} are known, not those of {code}");
    }

    private static IPublicHolidays? Regional(IPublicHolidays national, string name) =>
        national switch
        {
            AustraliaPublicHoliday when IsRegion(name, out AustraliaPublicHoliday.States state) =>
                new AustraliaPublicHoliday { State = state },
            FrancePublicHoliday when IsRegion(name, out FrancePublicHoliday.Regions region) => new FrancePublicHoliday
            {
                Region = region,
            },
            GermanPublicHoliday when IsRegion(name, out GermanPublicHoliday.States state) => new GermanPublicHoliday
            {
                State = state,
            },
            NewZealandPublicHoliday when IsRegion(name, out NewZealandPublicHoliday.ProvincialDistricts district) =>
                new NewZealandPublicHoliday { ProvincialDistrict = district },
            PortugalPublicHoliday when IsRegion(name, out PortugalPublicHoliday.Regions region) =>
                new PortugalPublicHoliday { Region = region },
            SwitzerlandPublicHoliday when IsRegion(name, out SwitzerlandPublicHoliday.Cantons canton) =>
                new SwitzerlandPublicHoliday { Canton = canton },
            UKBankHoliday when IsRegion(name, out UKBankHoliday.UkCountries country) => new UKBankHoliday
            {
                UkCountry = country,
            },
            CanadaPublicHoliday when _canadianRegions.Contains(name) => new CanadaPublicHoliday(name),
            _ => null,
        };

    /// <summary>Refuses a numeric region, which Enum.TryParse would take as a position in the library's list.</summary>
    private static bool IsRegion<T>(string name, out T region)
        where T : struct, Enum => Enum.TryParse(name, ignoreCase: true, out region) && char.IsLetter(name[0]);
}
