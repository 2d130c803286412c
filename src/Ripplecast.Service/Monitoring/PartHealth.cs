using Ripplecast.Storage;

namespace Ripplecast.Service.Monitoring;

/// <summary>The part has not done its work once yet.</summary>
public sealed record Starting() : Notice("starting");

internal sealed record StoreUnavailable(string Cause) : Notice(Cause);

/// <summary>The one problem that a part of the service has at present, if it has any.</summary>
public sealed class PartHealth(Health health, Part part, string? subject)
{
    private string Key => part.KeyFor(subject);

    public static Notice NoticeOf(Exception error) =>
        error switch
        {
            InputException input => input.Notice,
            StorageException => new StoreUnavailable(error.Message),
            _ => new WorkFailed(error.Message),
        };

    /// <summary>Marks the part as not ready, and logs nothing.</summary>
    public void Start() => health.Show(this, Problem.Of(part, subject, isFailing: true, new Starting()));

    /// <summary>Makes the service unhealthy. Null means that the part works again.</summary>
    public void Fail(Notice? notice) => Set(notice, isFailing: true);

    /// <summary>An error that neither input nor I/O explains is a defect, so its trace is logged once.</summary>
    public void Fail(Exception error)
    {
        bool isDefect = error is not (InputException or IOException or UnauthorizedAccessException);
        if (isDefect && health.ProblemOf(this)?.Notice.Text != error.Message)
        {
            health.Logger.Crashed(Key, error);
        }

        Fail(NoticeOf(error));
    }

    /// <summary>Shows a problem that a restart would not fix, so the service stays healthy. Null removes it.</summary>
    public void Warn(Notice? notice) => Set(notice, isFailing: false);

    public void Recover()
    {
        if (health.Remove(this))
        {
            health.Logger.Working(Key);
        }
    }

    /// <summary>Removes the problem of a part that no longer runs in this process, and logs nothing.</summary>
    public void Forget() => health.Remove(this);

    /// <summary>Runs work once. A failure becomes the part's problem, and does not reach the caller.</summary>
    public async Task<bool> TryRunAsync(Func<Task> work)
    {
        try
        {
            await work();
            Recover();
            return true;
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            Fail(error);
            return false;
        }
    }

    /// <summary>Runs work that reads the store. Only an error of the store becomes the part's problem.</summary>
    public async Task<bool> TryWithStoreAsync(Func<Task> work)
    {
        try
        {
            await work();
            Recover();
            return true;
        }
        catch (Exception error) when (error is StorageException or System.Data.Common.DbException)
        {
            Fail(new StoreUnavailable(error.Message));
            return false;
        }
    }

    private void Set(Notice? notice, bool isFailing)
    {
        if (notice is null)
        {
            Recover();
            return;
        }

        var before = health.ProblemOf(this);
        var problem = Problem.Of(part, subject, isFailing, notice);
        health.Show(this, problem);
        if (before?.Notice.Text != problem.Notice.Text)
        {
            health.Logger.Failing(Key, problem.Notice.Text);
        }
    }
}
