package is95

import (
	"strconv"

	"github.com/ringback/ringback/auth"
)

// Sync is the Sync Channel Message. SysTime is in units of 80 ms, and LTMOff in half hours.
type Sync struct {
	PRev, MinPRev         uint8
	SID, NID, PilotPN     uint16
	LCState, SysTime      uint64
	LPSec                 uint8
	LTMOff                int8
	Daylt                 bool
	PRAT                  uint8
	CDMAFreq, ExtCDMAFreq *uint16 // of later revisions; the second needs the first
}

func (m *Sync) layout(c *coder) {
	number(c, "P_REV", 8, &m.PRev)
	number(c, "MIN_P_REV", 8, &m.MinPRev)
	number(c, "SID", 15, &m.SID)
	number(c, "NID", 16, &m.NID)
	number(c, "PILOT_PN", 9, &m.PilotPN)
	number(c, "LC_STATE", 42, &m.LCState)
	number(c, "SYS_TIME", 36, &m.SysTime)
	number(c, "LP_SEC", 8, &m.LPSec)
	signed(c, "LTM_OFF", 6, &m.LTMOff)
	c.flag("DAYLT", &m.Daylt)
	number(c, "PRAT", 2, &m.PRAT)
	if later(c, 11, &m.CDMAFreq) {
		number(c, "CDMA_FREQ", 11, m.CDMAFreq)
		if later(c, 11, &m.ExtCDMAFreq) {
			number(c, "EXT_CDMA_FREQ", 11, m.ExtCDMAFreq)
		}
	}
}

// SystemParameters is the System Parameters Message. The registration period is
// 2^(RegPrd/4) times 80 ms, and BaseLat and BaseLong are in quarter seconds of arc.
type SystemParameters struct {
	PilotPN                                                   uint16
	ConfigMsgSeq                                              uint8
	SID, NID, RegZone                                         uint16
	TotalZones, ZoneTimer                                     uint8
	MultSIDs, MultNIDs                                        bool
	BaseID                                                    uint16
	BaseClass, PageChan, MaxSlotCycleIndex                    uint8
	HomeReg, ForSIDReg, ForNIDReg, PowerUpReg                 bool
	PowerDownReg, ParameterReg                                bool
	RegPrd                                                    uint8
	BaseLat, BaseLong                                         int32
	RegDist                                                   uint16
	SrchWinA, SrchWinN, SrchWinR, NghbrMaxAge                 uint8
	PwrRepThresh, PwrRepFrames                                uint8
	PwrThreshEnable, PwrPeriodEnable                          bool
	PwrRepDelay                                               uint8
	Rescan                                                    bool
	TAdd, TDrop, TComp, TTdrop                                uint8
	ExtSysParameter, ExtNghbrLst, GenNghbrLst, GlobalRedirect bool
}

func (m *SystemParameters) layout(c *coder) {
	number(c, "PILOT_PN", 9, &m.PilotPN)
	number(c, "CONFIG_MSG_SEQ", 6, &m.ConfigMsgSeq)
	number(c, "SID", 15, &m.SID)
	number(c, "NID", 16, &m.NID)
	number(c, "REG_ZONE", 12, &m.RegZone)
	number(c, "TOTAL_ZONES", 3, &m.TotalZones)
	number(c, "ZONE_TIMER", 3, &m.ZoneTimer)
	c.flag("MULT_SIDS", &m.MultSIDs)
	c.flag("MULT_NIDS", &m.MultNIDs)
	number(c, "BASE_ID", 16, &m.BaseID)
	number(c, "BASE_CLASS", 4, &m.BaseClass)
	number(c, "PAGE_CHAN", 3, &m.PageChan)
	number(c, "MAX_SLOT_CYCLE_INDEX", 3, &m.MaxSlotCycleIndex)
	c.flag("HOME_REG", &m.HomeReg)
	c.flag("FOR_SID_REG", &m.ForSIDReg)
	c.flag("FOR_NID_REG", &m.ForNIDReg)
	c.flag("POWER_UP_REG", &m.PowerUpReg)
	c.flag("POWER_DOWN_REG", &m.PowerDownReg)
	c.flag("PARAMETER_REG", &m.ParameterReg)
	number(c, "REG_PRD", 7, &m.RegPrd)
	signed(c, "BASE_LAT", 22, &m.BaseLat)
	signed(c, "BASE_LONG", 23, &m.BaseLong)
	number(c, "REG_DIST", 11, &m.RegDist)
	number(c, "SRCH_WIN_A", 4, &m.SrchWinA)
	number(c, "SRCH_WIN_N", 4, &m.SrchWinN)
	number(c, "SRCH_WIN_R", 4, &m.SrchWinR)
	number(c, "NGHBR_MAX_AGE", 4, &m.NghbrMaxAge)
	number(c, "PWR_REP_THRESH", 5, &m.PwrRepThresh)
	number(c, "PWR_REP_FRAMES", 4, &m.PwrRepFrames)
	c.flag("PWR_THRESH_ENABLE", &m.PwrThreshEnable)
	c.flag("PWR_PERIOD_ENABLE", &m.PwrPeriodEnable)
	number(c, "PWR_REP_DELAY", 5, &m.PwrRepDelay)
	c.flag("RESCAN", &m.Rescan)
	number(c, "T_ADD", 6, &m.TAdd)
	number(c, "T_DROP", 6, &m.TDrop)
	number(c, "T_COMP", 4, &m.TComp)
	number(c, "T_TDROP", 4, &m.TTdrop)
	c.flag("EXT_SYS_PARAMETER", &m.ExtSysParameter)
	c.flag("EXT_NGHBR_LST", &m.ExtNghbrLst)
	c.flag("GEN_NGHBR_LST", &m.GenNghbrLst)
	c.flag("GLOBAL_REDIRECT", &m.GlobalRedirect)
}

// AccessParameters is the Access Parameters Message.
type AccessParameters struct {
	PilotPN                                 uint16
	AccMsgSeq, AccChan                      uint8
	NomPwr, InitPwr                         int8
	PwrStep, NumStep, MaxCapSz, PamSz       uint8
	Psist09                                 uint8
	Psist                                   [6]uint8 // of overload classes 10 to 15
	MsgPsist, RegPsist, ProbePNRan, AccTmo  uint8
	ProbeBkoff, Bkoff, MaxReqSeq, MaxRspSeq uint8
	Auth                                    uint8
	RAND                                    auth.RAND // when Auth is 1
	NomPwrExt                               bool
}

func (m *AccessParameters) layout(c *coder) {
	number(c, "PILOT_PN", 9, &m.PilotPN)
	number(c, "ACC_MSG_SEQ", 6, &m.AccMsgSeq)
	number(c, "ACC_CHAN", 5, &m.AccChan)
	signed(c, "NOM_PWR", 4, &m.NomPwr)
	signed(c, "INIT_PWR", 5, &m.InitPwr)
	number(c, "PWR_STEP", 3, &m.PwrStep)
	number(c, "NUM_STEP", 4, &m.NumStep)
	number(c, "MAX_CAP_SZ", 3, &m.MaxCapSz)
	number(c, "PAM_SZ", 4, &m.PamSz)
	number(c, "PSIST_0_9", 6, &m.Psist09)
	for i := range m.Psist {
		number(c, "PSIST_"+strconv.Itoa(10+i), 3, &m.Psist[i])
	}
	number(c, "MSG_PSIST", 3, &m.MsgPsist)
	number(c, "REG_PSIST", 3, &m.RegPsist)
	number(c, "PROBE_PN_RAN", 4, &m.ProbePNRan)
	number(c, "ACC_TMO", 4, &m.AccTmo)
	number(c, "PROBE_BKOFF", 4, &m.ProbeBkoff)
	number(c, "BKOFF", 4, &m.Bkoff)
	number(c, "MAX_REQ_SEQ", 4, &m.MaxReqSeq)
	number(c, "MAX_RSP_SEQ", 4, &m.MaxRspSeq)
	number(c, "AUTH", 2, &m.Auth)
	if m.Auth == 1 {
		number(c, "RAND", 32, &m.RAND)
	}
	c.flag("NOM_PWR_EXT", &m.NomPwrExt)
}
