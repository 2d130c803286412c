using System.Reflection;

namespace Ripplecast.Service;

public static class Product
{
    /// <summary>The version from the git tag, such as 0.2.0, without the commit's hash.</summary>
    public static string Version { get; } =
        typeof(Product)
            .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
            .InformationalVersion.Split('+')[0];
}
