using PublicHoliday;

namespace Ripplecast.Forecasting.Calendars;

/// <summary>Finds a country's holidays by ISO 3166 code, with the region where they differ.</summary>
internal static class PublicHolidays
{
    /// <summary>The regions whose ISO code is not what the library calls them.</summary>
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

    private static readonly string[] _canadianRegions = ["AB", "BC", "MB", "NB", "NL", "NS", "NT", "NU", "ON", "PE", "QC", "SK", "YT"];

    /// <summary>The holidays, or null; and a warning if they are not all that the code asks for.</summary>
    /// <exception cref="FormatException">The text is no such code.</exception>
    public static (IPublicHolidays? Holidays, string? Warning) Find(string code)
    {
        code = code.ToUpperInvariant();
        string[] parts = code.Split('-', 2);
        if (parts[0].Length != 2 || !parts[0].All(char.IsAsciiLetter) || parts is [_, ""] || parts[0] == "UK")
        {
            throw new FormatException($"'{code}' is no ISO 3166 code such as CH, GB or AU-VIC");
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

        region = _regionNames.GetValueOrDefault(code, region);
        return holidays switch
        {
            AustraliaPublicHoliday => (new AustraliaPublicHoliday { State = Region<AustraliaPublicHoliday.States>(region) }, null),
            FrancePublicHoliday when !char.IsDigit(region[0]) =>
                (new FrancePublicHoliday { Region = Region<FrancePublicHoliday.Regions>(region) }, null),
            GermanPublicHoliday => (new GermanPublicHoliday { State = Region<GermanPublicHoliday.States>(region) }, null),
            NewZealandPublicHoliday =>
                (new NewZealandPublicHoliday { ProvincialDistrict = Region<NewZealandPublicHoliday.ProvincialDistricts>(region) }, null),
            PortugalPublicHoliday when !char.IsDigit(region[0]) =>
                (new PortugalPublicHoliday { Region = Region<PortugalPublicHoliday.Regions>(region) }, null),
            SwitzerlandPublicHoliday => (new SwitzerlandPublicHoliday { Canton = Region<SwitzerlandPublicHoliday.Cantons>(region) }, null),
            UKBankHoliday => (new UKBankHoliday { UkCountry = Region<UKBankHoliday.UkCountries>(region) }, null),
            CanadaPublicHoliday =>
                (new CanadaPublicHoliday(_canadianRegions.Contains(region) ? region : throw Unknown(region, _canadianRegions)), null),
            _ => (holidays, $"only the national holidays of {parts[0]} are known, not those of {code}"),
        };
    }

    private static T Region<T>(string name)
        where T : struct, Enum =>
        char.IsLetter(name[0]) && Enum.TryParse(name, ignoreCase: true, out T region) ? region : throw Unknown(name, Enum.GetNames<T>());

    private static FormatException Unknown(string region, string[] known) =>
        new($"unknown region '{region}'; known: {string.Join(", ", known)}");
}
