using System.Collections.Immutable;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Meters;

/// <summary>
/// Lists the meters whose owners are in this process. A single process has one group. A cluster node has the groups
/// that it holds now.
/// </summary>
public sealed class MeterDirectory : ISettingsFollower
{
    private ImmutableList<MeterGroup> _groups = [];

    public IReadOnlyList<MeterGroup> Groups => _groups;

    public IEnumerable<OwnerHost> All => _groups.SelectMany(group => group.All);

    public int Count => _groups.Sum(group => group.Count);

    public OwnerHost? Find(string name) =>
        _groups.Select(group => group.Find(name)).FirstOrDefault(meter => meter is not null);

    public void Add(MeterGroup group) => ImmutableInterlocked.Update(ref _groups, groups => groups.Add(group));

    public void Remove(MeterGroup group) => ImmutableInterlocked.Update(ref _groups, groups => groups.Remove(group));

    public Task FollowSettingsAsync() => Task.WhenAll(_groups.Select(group => group.FollowCatalogueAsync()));
}
