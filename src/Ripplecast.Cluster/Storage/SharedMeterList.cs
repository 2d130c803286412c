using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>
/// Reads the list of all meters once for the groups that start together on a node. Each group gets a list that was read
/// after its request, so the list has every meter that the previous holder added.
/// </summary>
internal sealed class SharedMeterList : IDisposable
{
    private readonly MeterIds _ids;
    private readonly Batcher<TaskCompletionSource<List<StoredMeter>>> _requests;

    public SharedMeterList(MeterIds ids)
    {
        _ids = ids;
        _requests = new(workers: 1, Lease.Groups, AnswerAsync);
    }

    public Task<List<StoredMeter>> ReadAsync()
    {
        var request = new TaskCompletionSource<List<StoredMeter>>(TaskCreationOptions.RunContinuationsAsynchronously);
        _requests.Add(request);
        return request.Task;
    }

    public void Dispose() => _requests.Dispose();

    private async Task AnswerAsync(List<TaskCompletionSource<List<StoredMeter>>> requests)
    {
        try
        {
            var meters = await _ids.ReadMetersAsync();
            foreach (var request in requests)
            {
                request.SetResult([.. meters]);
            }
        }
        catch (Exception error)
        {
            foreach (var request in requests)
            {
                request.SetException(error);
            }
        }
    }
}
